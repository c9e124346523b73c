-- Symbolic arithmetic on S-expressions. Every part with no variable in it is folded to a constant:
--
--   (lambda x (* (- (numi 2) (numi 5)) x))           prints (lambda x (* (numi -3) x))
--   (apply x (numi 3) (lambda x (pow x (numi 2))))   prints (numi 9)
--
-- Run it with `mua examples/symbolic.lua`, or compiled with `cargo run --example symbolic`.

-- A double holds every integer up to this one.
local INTEGER_LIMIT = 2 ^ 53

-- Gives up on the current expression.
local function fail(format, ...)
  error(format:format(...), 0)
end

---- Constants and operators

local function numi(value)
  if math.abs(value) > INTEGER_LIMIT then fail("a numi cannot be beyond 2^53") end
  return { kind = "numi", value = math.modf(value) + 0 } -- Adding zero turns -0 into 0.
end

local function numf(value)
  if value ~= value or math.abs(value) == math.huge then fail("a numf must be finite") end
  return { kind = "numf", value = value }
end

local function is_constant(node)
  return node.kind == "numi" or node.kind == "numf"
end

local operators = {
  neg = { arity = 1, compute = function(a) return -a end },
  sin = { arity = 1, compute = math.sin, gives_float = true },
  cos = { arity = 1, compute = math.cos, gives_float = true },
  exp = { arity = 1, compute = math.exp, gives_float = true },
  ["+"] = { arity = 2, compute = function(a, b) return a + b end },
  ["-"] = { arity = 2, compute = function(a, b) return a - b end },
  ["*"] = { arity = 2, compute = function(a, b) return a * b end },
  pow = { arity = 2, compute = function(a, b) return a ^ b end },
}

-- Applies an operator to one or two constants.
local function fold(operator, a, b)
  b = b or a
  local value = operator.compute(a.value, b.value)
  if operator.gives_float or a.kind == "numf" or b.kind == "numf" then return numf(value) end
  -- 2^53 + 1 is rounded to 2^53. The operands' last bits tell whether the true result is odd.
  if math.abs(value) == INTEGER_LIMIT and operator.compute(a.value % 2, b.value % 2) % 2 == 1 then
    return numi(math.huge)
  end
  return numi(value)
end

---- Lexer: lines become tokens, read only when they are needed

local Lexer = {}
Lexer.__index = Lexer

function Lexer.new(next_line)
  return setmetatable({ next_line = next_line, line = 0, tokens = {}, position = 1 }, Lexer)
end

-- The next token, or nil at the end of the input.
function Lexer:peek()
  while self.position > #self.tokens do
    local text = self.next_line()
    if not text then return nil end
    self.line = self.line + 1
    for word in text:gsub("[()]", " %0 "):gmatch("%S+") do
      table.insert(self.tokens, { text = word, line = self.line })
    end
  end
  return self.tokens[self.position]
end

function Lexer:take()
  local token = self:peek()
  self.position = self.position + 1
  return token
end

-- Goes back to the token at `position`, and on to the first token of a later line.
function Lexer:resume_after_line_of(position)
  local line = self.tokens[position].line
  while self.tokens[position] and self.tokens[position].line == line do
    position = position + 1
  end
  self.position = position
end

---- Parser: tokens become nested lists of words, and those become a tree

-- form = word | "(" { form } ")"
local function read_form(lexer)
  local token = lexer:take() or fail("a ')' is missing")
  if token.text == ")" then fail("a ')' has no '('") end
  if token.text ~= "(" then return token.text end

  local list = {}
  while not lexer:peek() or lexer:peek().text ~= ")" do
    table.insert(list, read_form(lexer))
  end
  lexer:take()
  return list
end

local function parse_word(form, pattern, what)
  if type(form) ~= "string" then fail("expected %s, found a list", what) end
  return form:match(pattern) or fail("expected %s, found '%s'", what, form)
end

local function parse_name(form)
  return parse_word(form, "^%l%w*$", "a name")
end

local function parse_numi(form)
  local text = parse_word(form, "^[-+]?%d+$", "an integer")
  local value = tonumber(text)
  local was_rounded = ("%.0f"):format(math.abs(value)) ~= text:match("^[-+]?0*(%d+)$")
  return numi(was_rounded and math.huge or value)
end

local function parse_numf(form)
  local text = parse_word(form, "^[-+]?[%d.]+[eE]?[-+]?%d*$", "a number")
  return numf(tonumber(text) or fail("expected a number, found '%s'", text))
end

local ARITY = { numi = 1, numf = 1, lambda = 2, apply = 3 }

-- expression = name | (numi integer) | (numf number) | (operator expression [expression])
--            | (lambda name expression) | (apply name expression expression)
local function parse(form)
  if type(form) == "string" then return { kind = "variable", name = parse_name(form) } end

  local head = parse_word(form[1] or "()", ".+", "an operator")
  local arity = ARITY[head] or operators[head] and operators[head].arity
  if not arity then fail("expected an operator, found '%s'", head) end
  if #form - 1 ~= arity then fail("wrong number of operands for '%s'", head) end

  if head == "numi" then
    return parse_numi(form[2])
  elseif head == "numf" then
    return parse_numf(form[2])
  elseif head == "lambda" then
    return { kind = head, name = parse_name(form[2]), body = parse(form[3]) }
  elseif head == "apply" then
    return { kind = head, name = parse_name(form[2]), value = parse(form[3]), body = parse(form[4]) }
  end
  return { kind = "operation", name = head, left = parse(form[2]), right = form[3] and parse(form[3]) }
end

---- Scopes: a chain of tables from names to values

local Scopes = {}
Scopes.__index = Scopes

function Scopes.new()
  return setmetatable({ innermost = nil }, Scopes)
end

function Scopes:push()
  self.innermost = { bindings = {}, outer = self.innermost }
end

function Scopes:pop()
  self.innermost = self.innermost.outer
end

function Scopes:store(name, value)
  self.innermost.bindings[name] = value
end

-- The innermost binding of `name`, or nil.
function Scopes:load(name)
  local scope = self.innermost
  while scope and not scope.bindings[name] do
    scope = scope.outer
  end
  return scope and scope.bindings[name]
end

---- Evaluator: a tree becomes a simpler tree

-- Removes and returns the value that the nearest `apply` offers to `name`.
local function take_offer(offers, name)
  for i = #offers, 1, -1 do
    if offers[i].name == name then return table.remove(offers, i).value end
  end
end

-- `offers` holds what the applies around this chain give, and no lambda has taken yet.
local function evaluate(node, scopes, offers)
  if node.kind == "variable" then
    return scopes:load(node.name) or node
  elseif node.kind == "apply" then
    local value = evaluate(node.value, scopes, {})
    if not is_constant(value) then fail("the value for '%s' is not a constant", node.name) end
    table.insert(offers, { name = node.name, value = value })
    return evaluate(node.body, scopes, offers)
  elseif node.kind == "lambda" then
    local value = take_offer(offers, node.name)
    scopes:push()
    -- With no value the name stands for itself, which hides an outer binding.
    scopes:store(node.name, value or { kind = "variable", name = node.name })
    local body = evaluate(node.body, scopes, offers)
    scopes:pop()
    return value and body or { kind = "lambda", name = node.name, body = body }
  elseif node.kind == "operation" then
    local left = evaluate(node.left, scopes, {})
    local right = node.right and evaluate(node.right, scopes, {})
    if is_constant(left) and (not right or is_constant(right)) then
      return fold(operators[node.name], left, right)
    end
    return { kind = "operation", name = node.name, left = left, right = right }
  end
  return node
end

local function show(node)
  if node.kind == "variable" then
    return node.name
  elseif node.kind == "numi" then
    return ("(numi %.0f)"):format(node.value)
  elseif node.kind == "numf" then
    return ("(numf %.5f)"):format(node.value)
  elseif node.kind == "lambda" then
    return "(lambda " .. node.name .. " " .. show(node.body) .. ")"
  end
  local right = node.right and " " .. show(node.right) or ""
  return "(" .. node.name .. " " .. show(node.left) .. right .. ")"
end

local function simplify(form)
  return show(evaluate(parse(form), Scopes.new(), {}))
end

local lexer = Lexer.new(function() return io.read("*l") end)
while lexer:peek() do
  local start, line = lexer.position, lexer:peek().line
  local ok, result = pcall(read_form, lexer)
  if ok then
    ok, result = pcall(simplify, result)
  else
    -- A bracket that never closes must not swallow the lines after it.
    lexer:resume_after_line_of(start)
  end
  print(ok and result or ("Error on line %d: %s"):format(line, result))
end
