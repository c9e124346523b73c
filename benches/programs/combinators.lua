-- Closures as the whole design: parser combinators that compile formulas to trees of closures.
local function char(set)
  local accepted = {}
  for c in set:gmatch(".") do accepted[c] = true end
  return function(text, at)
    local c = text:sub(at, at)
    if accepted[c] then return at + 1, c end
  end
end

local function either(first, second)
  return function(text, at)
    local after, value = first(text, at)
    if after then return after, value end
    return second(text, at)
  end
end

local function map(parser, convert)
  return function(text, at)
    local after, value = parser(text, at)
    if after then return after, convert(value) end
  end
end

local function between(open, parser, close)
  return function(text, at)
    local inside = open(text, at)
    if not inside then return nil end
    local after, value = parser(text, inside)
    return after and close(text, after), value
  end
end

local function chain(operand, operator)
  return function(text, at)
    local after, left = operand(text, at)
    while after do
      local next_at, combine = operator(text, after)
      if not next_at then break end
      local right
      after, right = operand(text, next_at)
      left = combine(left, right)
    end
    return after, left
  end
end

local builders = {
  ["+"] = function(a, b) return function(x) return a(x) + b(x) end end,
  ["-"] = function(a, b) return function(x) return a(x) - b(x) end end,
  ["*"] = function(a, b) return function(x) return a(x) * b(x) % 10007 end end,
}
local function operator(set) return map(char(set), function(c) return builders[c] end) end

local sum
local digit = map(char("0123456789"), function(c)
  local n = tonumber(c)
  return function() return n end
end)
local variable = map(char("x"), function() return function(x) return x end end)
local group = between(char("("), function(text, at) return sum(text, at) end, char(")"))
sum = chain(chain(either(digit, either(variable, group)), operator("*")), operator("+-"))

local function range(first, last)
  local i = first - 1
  return function()
    i = i + 1
    if i <= last then return i end
  end
end

local formulas = { "x*x+3*x-7", "(x+1)*(x+2)*(x+3)-(4*x)", "((x*9-2)*(x-(5+x*x)))+8*(x+6*(x-1))" }
local checksum = 0
for round in range(1, 30000) do
  local _, formula = sum(formulas[round % #formulas + 1], 1)
  for x in range(round, round + 39) do checksum = (checksum + formula(x)) % 1000003 end
end
print(checksum)
