-- Cells, and which depend on which. A value is worked out when it is asked for.

local Parser = require("parser")
local evaluate = require("evaluate")

local Sheet = {}

function Sheet:new()
  self.__index = self
  return setmetatable({ cells = {}, evaluations = 0 }, self)
end

function Sheet:cell(name)
  self.cells[name] = self.cells[name] or { dependents = {}, references = {} }
  return self.cells[name]
end

function Sheet:invalidate(cell)
  for dependent in pairs(cell.dependents) do
    if not dependent.stale then
      dependent.stale = true
      self:invalidate(dependent)
    end
  end
end

function Sheet:set(name, input)
  local cell = self:cell(name)
  for _, other in ipairs(cell.references) do self:cell(other).dependents[cell] = nil end
  cell.failure = nil
  if type(input) == "string" and input:sub(1, 1) == "=" then
    local parser = Parser:new(input:sub(2))
    cell.formula, cell.references, cell.stale = parser:expression(), parser.references, true
    for _, other in ipairs(cell.references) do self:cell(other).dependents[cell] = true end
  else
    cell.formula, cell.references, cell.stale, cell.value = nil, {}, false, input
  end
  self:invalidate(cell)
end

function Sheet:value(name)
  local cell = self.cells[name]
  if not cell then return nil end
  if cell.busy then error({ code = "#CYCLE" }) end
  if cell.stale then
    cell.busy = true
    local ok, result = pcall(evaluate, cell.formula, self)
    cell.busy, cell.stale = false, false
    if ok then cell.value, cell.failure = result, nil else cell.failure = result end
    self.evaluations = self.evaluations + 1
  end
  if cell.failure then error(cell.failure) end
  return cell.value
end

function Sheet:display(name)
  local ok, value = pcall(self.value, self, name)
  if not ok then return value.code end
  return type(value) == "number" and ("%.3f"):format(value) or tostring(value)
end

return Sheet
