-- Classes that copy what they inherit, from any number of parents.

return function(...)
  local class = {}
  for _, parent in ipairs({ ... }) do
    for key, value in pairs(parent) do class[key] = value end
  end
  class.__index = class

  -- The named options become fields, and the listed ones become children.
  function class.new(options)
    local self = setmetatable({}, class)
    for key, value in pairs(options) do
      if type(key) == "string" then self[key] = value end
    end
    self:initialize(options)
    return self
  end

  return class
end
