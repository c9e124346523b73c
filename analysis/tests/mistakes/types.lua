local function total(prices)
  local sum = 0
  for _, price in ipairs(prices) do sum = sum + price end
  return sum
end
print(total({1, 2}))
print(total(3)) --! wrong_type
====
local function is_adult(age) return age >= 18 end
print("adult: " .. is_adult(20)) --! wrong_type
print(is_adult("20")) --! wrong_type
====
local function scores() return {1, 2} end
print("scores: " .. scores()) --! wrong_type
for i = 1, scores() do print(i) end --! wrong_type
for _, score in scores() do print(score) end --! wrong_type
====
local function now() return os.time() end
print(now + 1) --! wrong_type
====
local function apply(f, x) return f(x) end
print(apply(3, math.sqrt)) --! wrong_type
====
local function shout(text) return text:upper() end
print(shout("a"))
print(shout(42)) --! wrong_type
====
local guess = io.read()
if guess > 10 then print("high") end --! wrong_type
====
local items = {{price = 1}, {price = 2}}
local sum = 0
for _, item in ipairs(items) do sum = sum + item end --! wrong_type
for item in ipairs(items) do print(item.price) end --! wrong_type
print(sum)
====
local function withdraw(account, amount)
  if amount > account.balance then return false end
  account.balance = account.balance - amount
  return true
end
local account = {balance = 3}
withdraw(account, 1)
withdraw(1, account) --! wrong_type
====
local function discount(price, rate)
  if price > 100 then return price * rate end
  return price
end
print(discount(200, 0.5))
print(discount(200, "half")) --! wrong_type
====
local Cart = {}
Cart.__index = Cart
function Cart:count() return #self.items end
local cart = setmetatable({items = {}, owner = "a"}, Cart)
print(cart.count + 1) --! wrong_type
print(cart:owner()) --! wrong_type
====
local function size() return 3 end
print(#size()) --! wrong_type
print(table.concat(size(), ",")) --! wrong_type
print(("x"):rep({})) --! wrong_type
====
local total
for i = 1, 3 do total = total + i end --! wrong_type
print(total)
====
local function name() return "Ada" end
print("Hello, " + name()) --! wrong_type
====
local rows = {{1}, {2}}
print(table.concat(rows, ",")) --! wrong_type
====
local function bigger(a, b) return a > b end
print(bigger({1}, {2})) --! wrong_type
====
local age = 3
if not age == 4 then print("a") end --! wrong_type
if type(age) == "int" then print("b") end --! wrong_type
if 1 < age < 5 then print("c") end --! wrong_type
