-- A calculator with integers, floats and variables. It reads one statement a line, with spaces
-- between the tokens:
--
--   a = b = 7 / 2        prints 3
--   a * 0.5              prints 1.500000
--
-- Run it with `mua examples/calculator.lua`, or compiled with `cargo run --example calculator`.

-- A double holds every integer below this. From here on, digits could be wrong.
local INTEGER_LIMIT = 2 ^ 53

-- Gives up on the current line. `message` is printed in place of its value.
local function fail(message)
  error({ message = message })
end

---- Values

local function integer(number)
  if math.abs(number) >= INTEGER_LIMIT then fail("Error") end
  return { number = number, is_integer = true }
end

local function float(number)
  return { number = number, is_integer = false }
end

local function show(value)
  if value.number ~= value.number then return "nan" end
  return string.format(value.is_integer and "%d" or "%.6f", value.number)
end

---- Lexer: a line becomes a list of tokens

local function is_integer_text(text)
  return text == "0" or text:match("^[1-9]%d*$") ~= nil
end

local function read_token(word)
  if word:match("^[-+*/()=]$") then return { kind = word } end
  if word:match("^[%a_][%w_]*$") then return { kind = "name", name = word } end
  if is_integer_text(word) then return { kind = "constant", value = integer(tonumber(word)) } end

  local whole = word:match("^(%d+)%.%d+$")
  if whole and is_integer_text(whole) then
    return { kind = "constant", value = float(tonumber(word)) }
  end
  fail("Error")
end

local function tokenize(line)
  local tokens = {}
  for word in line:gmatch("%S+") do
    tokens[#tokens + 1] = read_token(word)
  end
  return tokens
end

---- Parser: tokens become a tree

local Parser = {}
Parser.__index = Parser

function Parser.new(tokens)
  return setmetatable({ tokens = tokens, position = 1 }, Parser)
end

-- The kind of the next token, or of the one `ahead` places after it.
function Parser:peek(ahead)
  local token = self.tokens[self.position + (ahead or 0)]
  return token and token.kind or "end"
end

-- Takes the next token if it is of this kind.
function Parser:accept(kind)
  if self:peek() ~= kind then return nil end
  self.position = self.position + 1
  return self.tokens[self.position - 1]
end

-- statement = { name "=" } sum
function Parser:statement()
  local targets = {}
  while self:peek() == "name" and self:peek(1) == "=" do
    targets[#targets + 1] = self:accept("name").name
    self:accept("=")
  end
  local expression = self:sum()
  if self:peek() ~= "end" then fail("Error") end
  return { targets = targets, expression = expression }
end

-- Operands joined by either of two operators, grouped to the left.
function Parser:chain(operand, first, second)
  local left = operand(self)
  while true do
    local operator = self:accept(first) or self:accept(second)
    if not operator then return left end
    left = { kind = "binary", operator = operator.kind, left = left, right = operand(self) }
  end
end

-- sum = product { ("+" | "-") product }
function Parser:sum()
  return self:chain(self.product, "+", "-")
end

-- product = factor { ("*" | "/") factor }
function Parser:product()
  return self:chain(self.factor, "*", "/")
end

-- factor = "-" factor | "(" sum ")" | constant | name
function Parser:factor()
  if self:accept("-") then return { kind = "negation", operand = self:factor() } end
  if self:accept("(") then
    local inside = self:sum()
    if not self:accept(")") then fail("Error") end
    return inside
  end
  return self:accept("constant") or self:accept("name") or fail("Error")
end

---- Evaluator: a tree becomes a value

local arithmetic = {
  ["+"] = function(a, b) return a + b end,
  ["-"] = function(a, b) return a - b end,
  ["*"] = function(a, b) return a * b end,
  ["/"] = function(a, b) return a / b end,
}

local function combine(operator, left, right)
  local a, b = left.number, right.number
  if not (left.is_integer and right.is_integer) then return float(arithmetic[operator](a, b)) end
  if operator == "/" then
    if b == 0 then fail("Division by zero") end
    a = a - math.fmod(a, b) -- Without its remainder, the quotient is cut toward zero.
  end
  return integer(arithmetic[operator](a, b) + 0) -- Adding zero turns -0 into 0.
end

local function evaluate(node, variables)
  if node.kind == "constant" then
    return node.value
  elseif node.kind == "name" then
    return variables[node.name] or fail("Error")
  elseif node.kind == "negation" then
    return combine("*", integer(-1), evaluate(node.operand, variables))
  end
  return combine(node.operator, evaluate(node.left, variables), evaluate(node.right, variables))
end

-- Assigns last, so that a line with an error changes nothing.
local function run(line, variables)
  local statement = Parser.new(tokenize(line)):statement()
  local value = evaluate(statement.expression, variables)
  for _, name in ipairs(statement.targets) do
    variables[name] = value
  end
  return value
end

local variables = {}
for line in io.lines() do
  if line:match("%S") then
    local ok, result = pcall(run, line, variables)
    -- An error that is a string is Lua's own: brackets nested deeper than its stack.
    print(ok and show(result) or type(result) == "table" and result.message or "Error")
  end
end
