-- A small function that has changed something when a guard in it fails must go on, not start again.
local log = {}
local function step(counter, amount)
  counter.calls = counter.calls + 1
  local before = counter.total
  log[#log + 1] = before
  counter.total = before + amount
  return before, counter.calls
end
local function twice(counter, amount)
  counter.outer = counter.outer + 1
  local first = step(counter, 1)
  local second, calls = step(counter, amount)
  counter.outer = counter.outer + 10
  return first + second + calls
end
local function run(amounts)
  local counter, sum = { calls = 0, total = 0, outer = 0 }, 0
  log = {}
  local ok, message = pcall(function()
    for i = 1, #amounts do
      local calls = counter.calls
      sum = sum + calls + twice(counter, amounts[i]) + calls
    end
  end)
  print(ok, message and message:match(":%d+:.*"), sum, counter.calls, counter.total, counter.outer)
  print(table.concat(log, " "))
end
run({ 1, 2, 3 })
run({ 1, "2", 3 })
run({ 1, true, 3 })

-- A metamethod that runs in the middle calls the same function, and sees its callers.
local odd = setmetatable({}, {
  ["__" .. "add"] = function(before)
    print(debug.getinfo(2, "l").currentline, debug.getinfo(3, "l").currentline)
    return before + twice({ calls = 0, total = 0, outer = 0 }, "5")
  end,
})
run({ 1, odd, 3 })

-- The callee replaces itself before it gives up.
local object = { count = 0 }
function object:bump(amount)
  self.bump = self.other
  self.count = self.count + amount
end
function object:other(amount) self.count = self.count + 100 * amount end
for i = 1, 3 do object:bump(i == 1 and "1" or i) end
print(object.count)

-- Missing results are nil, or absent where they are counted.
local seen = 0
local function some(n)
  seen = seen + n
  if seen == 1 then return elseif seen == 3 then return seen end
  return seen, n
end
for _, n in ipairs({ 1, "2", "3", 4 }) do
  local a, b = some(n)
  print(a, b)
end
seen = 0
for _, n in ipairs({ 1, 2, "3", 4 }) do print(select("#", some(n))) end

-- An iterator.
local function over(list)
  local at, total = 0, 0
  return function()
    at = at + 1
    if list[at] then
      total = total + list[at]
      return at, total
    end
  end
end
local last
for at, total in over({ 1, "2", 3 }) do
  at = at .. "!"
  last = at .. total
end
print(last)

-- `error` at both levels, and replaced.
local function withdraw(account, amount)
  account.tries = account.tries + 1
  if amount > account.balance then error("too much", amount % 2 + 1) end
  account.balance = account.balance - amount
end
local function drain(amount)
  local account = { tries = 0, balance = 10 }
  local ok, message = pcall(function()
    for _ = 1, 5 do withdraw(account, amount) end
  end)
  print(ok, message and message:match(":%d+:.*"), account.tries, account.balance)
end
drain(4)
drain(3)
getfenv(1)["err" .. "or"] = print
drain(4)
