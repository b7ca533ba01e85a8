-- Spends from every bucket in KEYS, or from none.
--
-- ARGV[1] is "true" to spend and "false" only to look. Then come each bucket's
-- cost and capacity, in nanoseconds. A bucket is stored as its debt and the time
-- of that debt, by this server's clock. The answer is 1 or 0 for whether the
-- request passes, then each bucket's debt before it.
local time = redis.call('TIME')
local now = time[1] * 1e6 + time[2]
local answer = {1}
for i, name in ipairs(KEYS) do
  local debt, at = string.match(redis.call('GET', name) or '0 0', '(%d+) (%d+)')
  debt = math.max(debt - math.max(now - at, 0) * 1e3, 0)
  if debt + ARGV[2 * i] > tonumber(ARGV[2 * i + 1]) then
    answer[1] = 0
  end
  answer[i + 1] = debt
end
if answer[1] == 1 and ARGV[1] == 'true' then
  for i, name in ipairs(KEYS) do
    local debt = answer[i + 1] + ARGV[2 * i]
    redis.call('SET', name, string.format('%.0f %.0f', debt, now), 'PX', string.format('%.0f', debt / 1e6 + 1000))
  end
end
return answer
