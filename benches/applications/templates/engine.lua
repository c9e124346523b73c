-- Compiles templates to trees of closures, each of which appends to a buffer.

local tokens = require "lexer"
local filters = require "filters"

local Engine = {}
Engine.__index = Engine

local function compile_path(text)
  local keys = {}
  for key in text:gmatch("[%w_]+") do keys[#keys + 1] = key end
  return function(scope)
    local value = scope
    for _, key in ipairs(keys) do
      if type(value) ~= "table" then return nil end
      value = value[key]
    end
    return value
  end
end

local function compile_expression(text)
  local evaluate = compile_path(text:match("^[^|]+"))
  for name, argument in text:gmatch("|%s*(%w+):?([^|%s]*)") do
    local inner = evaluate
    local filter = filters[name] or error("no such filter: " .. name)
    if argument == "" then argument = nil end
    evaluate = function(scope) return filter(inner(scope), argument) end
  end
  return evaluate
end

local statements = {}

local function compile_block(engine, next_token)
  local nodes = {}
  local kind, text = next_token()
  while kind and kind ~= "end" and kind ~= "else" do
    local compile = statements[kind] or error("no such statement: " .. kind)
    table.insert(nodes, compile(text, engine, next_token))
    kind, text = next_token()
  end
  return function(scope, out)
    for i = 1, #nodes do nodes[i](scope, out) end
  end, kind
end

function statements.text(text)
  return function(_, out) out[#out + 1] = text end
end

function statements.output(text)
  local evaluate = compile_expression(text)
  return function(scope, out)
    local value = evaluate(scope)
    if value ~= nil then out[#out + 1] = tostring(value) end
  end
end

statements["if"] = function(text, engine, next_token)
  local condition = compile_expression(text)
  local consequence, closer = compile_block(engine, next_token)
  local alternative = closer == "else" and compile_block(engine, next_token)
  return function(scope, out)
    if condition(scope) then
      consequence(scope, out)
    elseif alternative then
      alternative(scope, out)
    end
  end
end

statements["for"] = function(text, engine, next_token)
  local name, source = text:match("^([%w_]+)%s+in%s+(.+)$")
  local items = compile_expression(source)
  local body = compile_block(engine, next_token)
  return function(scope, out)
    local list = items(scope) or {}
    local inner = setmetatable({}, { __index = scope })
    for index, item in ipairs(list) do
      inner[name] = item
      inner.loop = { index = index, first = index == 1, last = index == #list }
      body(inner, out)
    end
  end
end

function statements.include(name, engine)
  return function(scope, out) return engine:get(name)(scope, out) end
end

function Engine.new(sources, globals)
  return setmetatable({ sources = sources, globals = globals, compiled = {} }, Engine)
end

function Engine:get(name)
  if not self.compiled[name] then
    self.compiled[name] = compile_block(self, tokens(self.sources[name]))
  end
  return self.compiled[name]
end

function Engine:render(name, variables)
  local out = {}
  self:get(name)(setmetatable(variables, { __index = self.globals }), out)
  return table.concat(out)
end

return Engine
