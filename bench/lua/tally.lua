-- What every script shares. wrk by itself lets a 3xx pass, and a 200 that says "no session".
local tally = {}
local thread

function setup(only_thread)
  thread = only_thread
end

-- Gives the script's input, whose records end in a form feed.
function tally.start(args)
  expected, wrong, first_wrong = args[2], 0, 0
  local file = assert(io.open(args[1], "rb"))
  local records = {}
  for record in file:read("*a"):gmatch("([^\f]*)\f") do
    records[#records + 1] = record
  end
  file:close()
  return records
end

function tally.count(status, _, body)
  if status < 200 or status > 299 or not body:find(expected, 1, true) then
    wrong = wrong + 1
    if wrong == 1 then first_wrong = status end
  end
end

response = tally.count

function done(summary, latency)
  local errors = summary.errors
  print(string.format(
    '{"replies": %d, "seconds": %f, "p99_ms": %f, "wrong": %d, "first_wrong": %d, "socket_errors": %d}',
    summary.requests, summary.duration / 1e6, latency:percentile(99) / 1e3, thread:get("wrong"),
    thread:get("first_wrong"), errors.connect + errors.read + errors.write + errors.timeout))
end

return tally
