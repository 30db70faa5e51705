-- Spends each refresh token once, and queues the one in the reply. The input is a request's head, then the tokens.
local tally = require "tally"
local head, queue, spent, last

function init(args)
  queue = tally.start(args)
  head, spent, last = queue[1], 1, #queue
end

function request()
  local token = ""  -- The queue runs dry only after refusals, which have voided the run already.
  if spent < last then
    spent = spent + 1
    token, queue[spent] = queue[spent], nil
  end
  local body = '{"refresh_token":"' .. token .. '"}'
  return head .. "Content-Length: " .. #body .. "\r\n\r\n" .. body
end

function response(status, headers, body)
  tally.count(status, headers, body)
  local token = body:match('"refresh_token":"([^"]+)"')
  if token then
    last = last + 1
    queue[last] = token
  end
end
