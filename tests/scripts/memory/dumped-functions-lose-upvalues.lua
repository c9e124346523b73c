-- A function that comes back from a dump has nil in each upvalue, whatever was known of them.
local number, list, counter = 1, { 1, 2 }, 0
number = number + #list
local function helper(x) return x + counter end
local function count() counter = counter + 1 return counter end
local function call() return helper(1) + 1 end
local function index() return list[1] + #list end
local function add() local sum = 0 for i = 1, 3 do sum = sum + number end return sum end

for _, original in ipairs({ count, call, index, add }) do
  print(original(), (pcall(loadstring(string.dump(original)))))
end
