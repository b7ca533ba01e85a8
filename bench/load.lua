-- wrk URL -- FILE SKIP KEYS [random]
-- Sends the whole HTTP requests in FILE, each ended by a NUL, round and round
-- from the one after the first SKIP. They are ready-made so that wrk has less
-- to do than the server. Each response must hold KEYS valid verdicts.
-- With "random" the requests are all of one length, and are drawn at random.

local requests, at, keys = {}, 0, 1
local threads = {}

-- Globals, so that done can fetch them from each thread.
wrong, example = 0, ""

function setup(thread)
  threads[#threads + 1] = thread
end

function init(args)
  local file = assert(io.open(args[1], "rb"))
  local all = file:read("*a")
  file:close()
  at, keys = tonumber(args[2]), tonumber(args[3])
  if args[4] == "random" then
    -- They stay in one string, or Lua's collector would walk a million of them.
    local size = all:find("\0", 1, true)
    math.randomseed(at)
    request = function()
      local before = (math.random(#all / size) - 1) * size
      return all:sub(before + 1, before + size - 1)
    end
    return
  end
  for r in all:gmatch("%Z+") do
    requests[#requests + 1] = r
  end
end

function request()
  at = at % #requests + 1
  return requests[at]
end

local function valid(body)
  local last = 0
  for _ = 1, keys do
    last = body:find('"valid":true', last + 1, true)
    if not last then
      return false
    end
  end
  return true
end

function response(status, headers, body)
  if status ~= 200 or not (headers["X-Keyhold-Code"] == "valid" or valid(body)) then
    wrong = wrong + 1
    example = status .. " " .. body:sub(1, 500)
  end
end

function done(summary, latency)
  local e = summary.errors
  local failed = e.connect + e.read + e.write + e.timeout
  for _, thread in ipairs(threads) do
    failed = failed + thread:get("wrong")
    example = example .. thread:get("example")
  end
  print(("slice: %d %d %d %d %s"):format(summary.requests, summary.duration, latency:percentile(99), failed, example))
end
