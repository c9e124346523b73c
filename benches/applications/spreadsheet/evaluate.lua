-- Walks a formula's tree. A failure is thrown as a table with a code.

local function number(value)
  return tonumber(value or 0) or error({ code = "#VALUE" })
end

local function fold(step, total, ...)
  for i = 1, select("#", ...) do
    local argument = select(i, ...)
    if type(argument) == "table" then
      for _, value in ipairs(argument) do total = step(total, number(value)) end
    else
      total = step(total, number(argument))
    end
  end
  return total
end

local functions = {}
function functions.SUM(...) return fold(function(a, b) return a + b end, 0, ...) end
function functions.COUNT(...) return fold(function(n) return n + 1 end, 0, ...) end
function functions.MAX(...) return fold(math.max, -math.huge, ...) end
function functions.MIN(...) return fold(math.min, math.huge, ...) end
function functions.AVERAGE(...) return functions.SUM(...) / functions.COUNT(...) end
function functions.ROUND(value) return math.floor(number(value) + 0.5) end

local evaluate

local function binary(operator, a, b)
  if operator == "&" then return tostring(a) .. tostring(b) end
  if operator == "=" then return a == b end
  a, b = number(a), number(b)
  if operator == "+" then return a + b
  elseif operator == "-" then return a - b
  elseif operator == "*" then return a * b
  elseif operator == "/" then
    if b == 0 then error({ code = "#DIV/0" }) end
    return a / b
  elseif operator == "<" then return a < b
  elseif operator == ">" then return a > b
  elseif operator == "<=" then return a <= b
  else return a >= b end
end

local function call(node, sheet)
  if node.name == "IF" then
    return evaluate(evaluate(node[1], sheet) and node[2] or node[3], sheet)
  elseif node.name == "IFERROR" then
    local ok, value = pcall(evaluate, node[1], sheet)
    if ok then return value end
    return evaluate(node[2], sheet)
  end
  local arguments = {}
  for i, argument in ipairs(node) do arguments[i] = evaluate(argument, sheet) end
  return (functions[node.name] or error({ code = "#NAME" }))(unpack(arguments, 1, #node))
end

function evaluate(node, sheet)
  local tag = node.tag
  if tag == "constant" then
    return node.value
  elseif tag == "cell" then
    return sheet:value(node.name)
  elseif tag == "range" then
    local values = {}
    for _, name in ipairs(node.names) do values[#values + 1] = sheet:value(name) end
    return values
  elseif tag == "negate" then
    return -number(evaluate(node[1], sheet))
  elseif tag == "binary" then
    return binary(node.operator, evaluate(node[1], sheet), evaluate(node[2], sheet))
  end
  return call(node, sheet)
end

return evaluate
