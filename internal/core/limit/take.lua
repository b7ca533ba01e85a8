-- Makes one account's spends in order, each from all its buckets or from none.
--
-- ARGV[1] is the credits that they share. Each spend then has the credits that
-- it needs, its number of buckets, and each bucket's cost and capacity in
-- nanoseconds. KEYS has the buckets in the same order. A spend that lacks
-- credits only looks. A bucket is stored as its debt and the time of that debt,
-- by this server's clock. The answer has, for each spend, 1 or 0 for whether its
-- buckets let it pass, then each one's debt before it.
local time = redis.call('TIME')
local now = time[1] * 1e6 + time[2]
local credits = tonumber(ARGV[1])
local answer, debts, changed = {}, {}, {}
local arg, key = 2, 0
while arg <= #ARGV do
  local needs, buckets = tonumber(ARGV[arg]), tonumber(ARGV[arg + 1])
  local passes = #answer + 1
  answer[passes] = 1
  for i = 1, buckets do
    local name = KEYS[key + i]
    if not debts[name] then
      local debt, at = string.match(redis.call('GET', name) or '0 0', '(%d+) (%d+)')
      debts[name] = math.max(debt - math.max(now - at, 0) * 1e3, 0)
    end
    if debts[name] + ARGV[arg + 2 * i] > tonumber(ARGV[arg + 2 * i + 1]) then
      answer[passes] = 0
    end
    answer[passes + i] = debts[name]
  end
  if answer[passes] == 1 and needs <= credits then
    credits = credits - needs
    for i = 1, buckets do
      local name = KEYS[key + i]
      debts[name], changed[name] = debts[name] + ARGV[arg + 2 * i], true
    end
  end
  arg, key = arg + 2 + 2 * buckets, key + buckets
end
for name in pairs(changed) do
  redis.call('SET', name, string.format('%.0f %.0f', debts[name], now), 'PX', string.format('%.0f', debts[name] / 1e6 + 1000))
end
return answer
