-- Sends the given requests in turn, again and again.
local tally = require "tally"
local requests
local sent = 0

function init(args)
  requests = tally.start(args)
end

function request()
  sent = sent + 1
  return requests[sent % #requests + 1]
end
