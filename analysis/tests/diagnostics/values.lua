local total = 0
for i = 1, 10 do totl = total + i end
return total
====
local function first(list) return helper(list[1]) end
local function helper(item) return item * 2 end
return first({1}), helper(2)
====
local Account = {}
Account.__index = Account
function Account.new() return setmetatable({balance = 0}, Account) end
function Account:deposit(amount) self.balance = self.balance + amount end
local account = Account.new()
account.deposit(5)
account:deposite(5)
account.balnce = 0
print(account.owner .. "!", ("x"):uper())
====
local shapes = {}
function shapes.area(width, height) return width * height end
print(shapes:area(2, 3))
====
local function area(width, height) return width * height end
local function show(n) print(n) end
print(area(3))
print(area(3, 4, 5))
print(area({}, 4))
print(show(3) + 1)
====
local line = ...
print(line:match("(%d+"))
print(string.gsub(line, "(%a+)", "%2"))
print(string.format("%s has %d parks", line))
print(string.format("%d", "many"))
print(string.format("100%"))
====
-- mua: strict
-- mua: globals(score)
function reset() score, lives = 0, 3 end
====
-- mua: stirct
