-- Closures share a variable, not its value, at any depth and after its function has returned.
local function account(balance)
  local function deposit(n) balance = balance + n end
  return deposit, function() return function() return balance end end
end
local deposit, reader = account(10)
local other = account(0)
local read = reader()
deposit(5) other(100)
print(read(), reader() == reader(), read == read)
local function factorial(n) return n <= 1 and 1 or n * factorial(n - 1) end
local kept = factorial
factorial = function() return 100 end
print(kept(5))
local shadow = "outer"
local shadow = function() return shadow end
print(shadow())
local late
local function get() return late end
late = "set later"
print(get())
local escaped
pcall(function()
  local n = 1
  escaped = function() n = n + 1 return n end
  error("unwound")
end)
print(escaped(), escaped())
