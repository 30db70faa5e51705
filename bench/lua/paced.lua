-- Each connection rests 20 ms on average. The rests differ, so that the connections do not fall into step.
require "cycle"

function delay()
  return math.random(10, 30)
end
