-- A toy language with variables, nested arrays, `if` and `while`. An expression at the top level
-- prints its value:
--
--   a = [1, [2, 3]]
--   while (a[1] < 100) { a[1] = a[1] * 2; a[2][1] = a[2][1] + 1 }
--   a                    prints [128, [9, 3]]
--
-- Run it with `mua examples/toy.lua`, or compiled with `cargo run --example toy`.

-- Gives up on the current statement.
local function fail(format, ...)
  error(format:format(...), 0)
end

local arithmetic = {
  ["+"] = function(a, b) return a + b end,
  ["-"] = function(a, b) return a - b end,
  ["*"] = function(a, b) return a * b end,
  ["/"] = function(a, b) return b ~= 0 and a / b or fail("division by zero") end,
}

local comparisons = {
  ["<"] = function(a, b) return a < b end,
  ["<="] = function(a, b) return a <= b end,
  [">"] = function(a, b) return a > b end,
  [">="] = function(a, b) return a >= b end,
  ["=="] = function(a, b) return a == b end,
  ["!="] = function(a, b) return a ~= b end,
}

---- Lexer: lines become tokens, read only when they are needed

local LINE_END, INPUT_END = "the end of the line", "the end of the input"
local KEYWORDS = { ["if"] = true, ["while"] = true }

-- The first rule that matches wins. A keyword or a symbol is its own kind.
local RULES = {
  { pattern = "^%d*%.?%d+", kind = "number" },
  { pattern = "^[%a_][%w_]*", kind = "name" },
  { pattern = "^[<>=!]=" },
  { pattern = "^.[\128-\191]*" },
}

local function read_token(text, at, line)
  for _, rule in ipairs(RULES) do
    local word = text:match(rule.pattern, at)
    if word then
      return { kind = not KEYWORDS[word] and rule.kind or word, text = word, line = line }
    end
  end
end

local Lexer = {}
Lexer.__index = Lexer

function Lexer.new(next_line)
  return setmetatable({ next_line = next_line, line = 0, tokens = {}, position = 1 }, Lexer)
end

function Lexer:read_line()
  local text = self.next_line()
  self.line = self.line + 1
  local at = text and text:find("%S")
  while at do
    local token = read_token(text, at, self.line)
    table.insert(self.tokens, token)
    at = text:find("%S", at + #token.text)
  end
  table.insert(self.tokens, { kind = text and LINE_END or INPUT_END, line = self.line })
end

function Lexer:peek()
  if self.position > #self.tokens then self:read_line() end
  return self.tokens[self.position]
end

function Lexer:take()
  local token = self:peek()
  self.position = self.position + 1
  return token
end

-- Takes the next token if it is of this kind.
function Lexer:accept(kind)
  if self:peek().kind == kind then return self:take() end
end

function Lexer:unexpected(wanted)
  local token = self:peek()
  fail("expected %s, found %s", wanted, token.text and "'" .. token.text .. "'" or token.kind)
end

function Lexer:expect(kind)
  return self:accept(kind) or self:unexpected("'" .. kind .. "'")
end

function Lexer:skip_separators()
  while self:accept(";") or self:accept(LINE_END) do end
end

-- Skips the broken statement at `start`: its line, and the rest of any block that opens there.
function Lexer:recover(start)
  self.position = start
  local depth, second_line = 0, nil
  while self:peek().kind ~= INPUT_END do
    local kind = self:take().kind
    if kind == "{" then
      depth = depth + 1
    elseif kind == "}" then
      depth = depth - 1
    elseif kind == LINE_END then
      if depth <= 0 then return end
      second_line = second_line or self.position
    end
  end
  -- A brace that never closes must not swallow the lines after it.
  self.position = second_line
end

---- Parser: tokens become a tree

local parse_sum, parse_statement

-- reference = name { "[" sum "]" }
local function parse_reference(lexer)
  local node = { kind = "variable", name = lexer:take().text }
  while lexer:accept("[") do
    node = { kind = "element", array = node, index = parse_sum(lexer) }
    lexer:expect("]")
  end
  return node
end

-- factor = number | reference | "-" factor | "(" sum ")"
local function parse_factor(lexer)
  local kind = lexer:peek().kind
  if kind == "number" then
    return { kind = "number", value = tonumber(lexer:take().text) }
  elseif kind == "name" then
    return parse_reference(lexer)
  elseif lexer:accept("-") then
    local zero = { kind = "number", value = 0 }
    return { kind = "arithmetic", operator = "-", left = zero, right = parse_factor(lexer) }
  elseif lexer:accept("(") then
    local inside = parse_sum(lexer)
    lexer:expect(")")
    return { kind = "brackets", inside = inside }
  end
  lexer:unexpected("an expression")
end

-- Makes the parser of operands joined by either of two operators, grouped to the left.
local function chain(parse_operand, first, second)
  return function(lexer)
    local left = parse_operand(lexer)
    while true do
      local token = lexer:accept(first) or lexer:accept(second)
      if not token then return left end
      left = { kind = "arithmetic", operator = token.kind, left = left, right = parse_operand(lexer) }
    end
  end
end

-- product = factor { ("*" | "/") factor }
-- sum     = product { ("+" | "-") product }
parse_sum = chain(chain(parse_factor, "*", "/"), "+", "-")

-- value = sum | "[" [ value { "," value } ] "]"
local function parse_value(lexer)
  if not lexer:accept("[") then return parse_sum(lexer) end
  local items = {}
  while not lexer:accept("]") do
    if #items > 0 and not lexer:accept(",") then lexer:unexpected("',' or ']'") end
    table.insert(items, parse_value(lexer))
  end
  return { kind = "array", items = items }
end

-- condition = "(" sum comparison sum ")"
local function parse_condition(lexer)
  lexer:expect("(")
  local left = parse_sum(lexer)
  if not comparisons[lexer:peek().kind] then lexer:unexpected("a comparison") end
  local operator = lexer:take().kind
  local right = parse_sum(lexer)
  lexer:expect(")")
  return { kind = "comparison", operator = operator, left = left, right = right }
end

-- A statement that is followed by ";", a line end, or `closer` if it is given.
local function parse_whole_statement(lexer, closer)
  local statement = parse_statement(lexer)
  local kind = lexer:peek().kind
  if kind ~= ";" and kind ~= LINE_END and kind ~= closer then
    lexer:unexpected("the end of the statement")
  end
  return statement
end

-- body = statement | "{" { statement } "}"
local function parse_body(lexer)
  while lexer:accept(LINE_END) do end
  if not lexer:accept("{") then return parse_statement(lexer) end
  local statements = {}
  lexer:skip_separators()
  while not lexer:accept("}") do
    if lexer:peek().kind == INPUT_END then lexer:unexpected("'}'") end
    table.insert(statements, parse_whole_statement(lexer, "}"))
    lexer:skip_separators()
  end
  return { kind = "block", statements = statements }
end

-- statement = ("if" | "while") condition body | reference "=" value | value
function parse_statement(lexer)
  local keyword = lexer:accept("if") or lexer:accept("while")
  if keyword then
    return { kind = keyword.kind, condition = parse_condition(lexer), body = parse_body(lexer) }
  end
  local node = parse_value(lexer)
  if not lexer:accept("=") then return node end
  if node.kind ~= "variable" and node.kind ~= "element" then
    fail("only a variable or an element can be assigned to")
  end
  return { kind = "assignment", target = node, value = parse_value(lexer) }
end

---- Evaluator: one function for each kind of node. Only expressions return a value.

local variables = {}
local evaluators = {}

local function evaluate(node)
  return evaluators[node.kind](node)
end

local function evaluate_number(node)
  local value = evaluate(node)
  return type(value) == "number" and value or fail("expected a number, found an array")
end

-- The array and the index that an element names. The index may be `spare` places past the end.
local function locate(element, spare)
  local array, index = evaluate(element.array), evaluate_number(element.index)
  if type(array) ~= "table" then fail("expected an array, found a number") end
  if index % 1 ~= 0 or index < 1 or index > #array + spare then
    fail("no element %s in an array of %d", index, #array)
  end
  return array, index
end

function evaluators.number(node)
  return node.value
end

function evaluators.brackets(node)
  return evaluate(node.inside)
end

function evaluators.variable(node)
  return variables[node.name] or fail("'%s' has no value", node.name)
end

function evaluators.element(node)
  local array, index = locate(node, 0)
  return array[index]
end

function evaluators.array(node)
  local array = {}
  for i, item in ipairs(node.items) do
    array[i] = evaluate(item)
  end
  return array
end

function evaluators.arithmetic(node)
  local result = arithmetic[node.operator](evaluate_number(node.left), evaluate_number(node.right))
  return result + 0 -- Adding zero turns -0 into 0.
end

function evaluators.comparison(node)
  return comparisons[node.operator](evaluate_number(node.left), evaluate_number(node.right))
end

function evaluators.assignment(node)
  if node.target.kind == "variable" then
    variables[node.target.name] = evaluate(node.value)
  else
    local array, index = locate(node.target, 1)
    array[index] = evaluate(node.value)
  end
end

function evaluators.block(node)
  for _, statement in ipairs(node.statements) do
    evaluate(statement)
  end
end

evaluators["if"] = function(node)
  if evaluate(node.condition) then evaluate(node.body) end
end

evaluators["while"] = function(node)
  while evaluate(node.condition) do
    evaluate(node.body)
  end
end

-- `open` holds the arrays being printed, since `a[1] = a` puts an array inside itself.
local function show(value, open)
  if type(value) == "number" then return tostring(value) end
  if open[value] then return "[...]" end
  open[value] = true
  local items = {}
  for i, item in ipairs(value) do
    items[i] = show(item, open)
  end
  open[value] = nil
  return "[" .. table.concat(items, ", ") .. "]"
end

local function run(statement)
  local value = evaluate(statement)
  if value then print(show(value, {})) end
end

local lexer = Lexer.new(function() return io.read("*l") end)
lexer:skip_separators()
while lexer:peek().kind ~= INPUT_END do
  local start, line = lexer.position, lexer:peek().line
  local ok, result = pcall(parse_whole_statement, lexer)
  if ok then
    ok, result = pcall(run, result)
  else
    lexer:recover(start)
  end
  if not ok then print(("Error on line %d: %s"):format(line, result)) end
  lexer:skip_separators()
end
