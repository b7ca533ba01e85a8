-- Makes one account's spends in order, each from all its buckets or from none.
--
-- ARGV starts with the number of pots of credits that they share, and what each
-- holds. Each spend then has its cost, the two pots that must pay it (0 for
-- none), its number of buckets, the least debt that it starts from, and each
-- bucket's price and capacity, all three in nanoseconds. KEYS has the buckets in
-- the same order. A spend that lacks credits only looks. One whose cost is -1
-- is a correction, and always passes.
-- A bucket is stored as its debt and the time of that debt, by this server's
-- clock. The answer has, for each spend, 1 or 0 for whether its buckets let it
-- pass, then each one's debt before it.
local time = redis.call('TIME')
local now = time[1] * 1e6 + time[2]
local pots = {[0] = math.huge}
for i = 1, tonumber(ARGV[1]) do
  pots[i] = tonumber(ARGV[1 + i])
end
local answer, debts, changed = {}, {}, {}
local arg, key = 2 + #pots, 0
while arg <= #ARGV do
  local cost, first, second = tonumber(ARGV[arg]), tonumber(ARGV[arg + 1]), tonumber(ARGV[arg + 2])
  local buckets, least = tonumber(ARGV[arg + 3]), tonumber(ARGV[arg + 4])
  local passes = #answer + 1
  answer[passes] = 1
  for i = 1, buckets do
    local name, price = KEYS[key + i], tonumber(ARGV[arg + 3 + 2 * i])
    if not debts[name] then
      local debt, at = string.match(redis.call('GET', name) or '0 0', '(%d+) (%d+)')
      debts[name] = math.max(debt - math.max(now - at, 0) * 1e3, 0)
    end
    if cost >= 0 and price > 0 and math.max(debts[name], least) + price > tonumber(ARGV[arg + 4 + 2 * i]) then
      answer[passes] = 0
    end
    answer[passes + i] = debts[name]
  end
  if answer[passes] == 1 and cost <= pots[first] and cost <= pots[second] then
    pots[first] = pots[first] - cost
    pots[second] = pots[second] - cost
    for i = 1, buckets do
      local name, price = KEYS[key + i], tonumber(ARGV[arg + 3 + 2 * i])
      if price ~= 0 then
        debts[name], changed[name] = math.min(math.max(math.max(debts[name], least) + price, 0), tonumber(ARGV[arg + 4 + 2 * i])), true
      end
    end
  end
  arg, key = arg + 5 + 2 * buckets, key + buckets
end
for name in pairs(changed) do
  redis.call('SET', name, string.format('%.0f %.0f', debts[name], now), 'PX', string.format('%.0f', debts[name] / 1e6 + 1000))
end
return answer
