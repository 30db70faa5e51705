-- Names a new client address in each request. The input is a request's head, then the number to count on from.
local tally = require "tally"
local head, number

function init(args)
  local records = tally.start(args)
  head, number = records[1], tonumber(records[2])
end

function request()
  number = number + 1
  return string.format(
    "%sX-Forwarded-For: 10.%d.%d.%d\r\n\r\n",
    head, bit.rshift(number, 16), bit.band(bit.rshift(number, 8), 255), bit.band(number, 255))
end
