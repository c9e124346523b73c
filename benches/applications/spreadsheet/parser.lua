-- Parses a formula by precedence climbing.

local address = require("address")

local RULES = {
  { "space", "^%s+" },
  { "number", "^%d+%.?%d*" },
  { "cell", "^%u+%d+" },
  { "name", "^%u+" },
  { "string", '^"[^"]*"' },
  { "symbol", "^[<>]=?" },
  { "symbol", "^[-+*/&=(),:]" },
}
local PRECEDENCE = {
  ["="] = 1, ["<"] = 1, [">"] = 1, ["<="] = 1, [">="] = 1,
  ["&"] = 2, ["+"] = 3, ["-"] = 3, ["*"] = 4, ["/"] = 4,
}

local function tokenize(text)
  local tokens, position = {}, 1
  while position <= #text do
    local found
    for _, rule in ipairs(RULES) do
      found = text:match(rule[2], position)
      if found then
        if rule[1] ~= "space" then table.insert(tokens, { type = rule[1], text = found }) end
        break
      end
    end
    if not found then error({ code = "#SYNTAX" }) end
    position = position + #found
  end
  table.insert(tokens, { type = "end" })
  return tokens
end

local Parser = {}

function Parser:new(text)
  local parser = { tokens = tokenize(text), index = 1, references = {} }
  self.__index = self
  return setmetatable(parser, self)
end

function Parser:peek() return self.tokens[self.index] end

function Parser:advance()
  self.index = self.index + 1
  return self.tokens[self.index - 1]
end

function Parser:accept(symbol)
  return self:peek().text == symbol and self:advance()
end

function Parser:expect(symbol)
  return self:accept(symbol) or error({ code = "#SYNTAX" })
end

function Parser:primary()
  local token = self:advance()
  if token.type == "number" then
    return { tag = "constant", value = tonumber(token.text) }
  elseif token.type == "string" then
    return { tag = "constant", value = token.text:sub(2, -2) }
  elseif token.type == "cell" then
    if self:accept(":") then
      local names = address.expand(token.text, self:advance().text)
      for _, name in ipairs(names) do table.insert(self.references, name) end
      return { tag = "range", names = names }
    end
    table.insert(self.references, token.text)
    return { tag = "cell", name = token.text }
  elseif token.type == "name" then
    local node = { tag = "call", name = token.text }
    self:expect("(")
    repeat node[#node + 1] = self:expression() until not self:accept(",")
    self:expect(")")
    return node
  elseif token.text == "-" then
    return { tag = "negate", self:primary() }
  elseif token.text == "(" then
    local inner = self:expression()
    self:expect(")")
    return inner
  end
  error({ code = "#SYNTAX" })
end

function Parser:expression(minimum)
  local left = self:primary()
  while (PRECEDENCE[self:peek().text] or 0) > (minimum or 0) do
    local operator = self:advance().text
    left = { tag = "binary", operator = operator, left, self:expression(PRECEDENCE[operator]) }
  end
  return left
end

return Parser
