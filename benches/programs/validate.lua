-- Errors as control flow: pcall, xpcall, assert, error objects and rolling a transaction back.
local Failure = {}
Failure.__index = Failure

local function fail(code, detail)
  error(setmetatable({ code = code, detail = detail }, Failure))
end

local function check(order)
  assert(type(order.from) == "number", "from must be a number")
  assert(order.from ~= order.to, "the accounts must differ")
  if order.amount > 950 then error("amount " .. order.amount .. " is over the limit", 0) end
  return order.from, order.to, order.amount
end

local balances = {}
for i = 1, 50 do balances[i] = 2000 end

local function adjust(journal, account, change)
  local balance = balances[account] + change
  if balance < 0 then fail("overdrawn", account) end
  journal[#journal + 1] = { account, balances[account] }
  balances[account] = balance
end

local function transaction(body, ...)
  local journal = {}
  local ok, result = pcall(body, journal, ...)
  if ok then return result end
  for i = #journal, 1, -1 do balances[journal[i][1]] = journal[i][2] end
  error(result, 0)
end

local function transfer(journal, from, to, amount)
  adjust(journal, to, amount)
  adjust(journal, from, -amount)
  return amount
end

local function classify(problem)
  if getmetatable(problem) == Failure then return problem.code end
  return problem:find("arithmetic", 1, true) and "unknown" or "invalid"
end

local seed = 19
local function random(limit)
  seed = seed * 16807 % 2147483647
  return seed % limit + 1
end

local moved, problems = 0, { overdrawn = 0, unknown = 0, invalid = 0 }
for _ = 1, 850000 do
  local order = { from = random(51), to = random(50), amount = random(1000) }
  local ok, result = xpcall(function() return transaction(transfer, check(order)) end, classify)
  if ok then moved = moved + result else problems[result] = problems[result] + 1 end
end
print(moved, problems.overdrawn, problems.unknown, problems.invalid)
