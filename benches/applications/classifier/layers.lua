-- Layers of a network. Each is a prototype, which others are cloned from.

local Matrix = require "matrix"

local Layer = {}

function Layer:clone(fields)
  return setmetatable(fields or {}, { __index = self })
end

function Layer:parameters() return {} end

local Dense = Layer:clone()

function Dense:create(inputs, outputs, random)
  local scale = math.sqrt(6 / (inputs + outputs))
  return self:clone {
    weights = { value = Matrix.new(inputs, outputs, function() return (random() * 2 - 1) * scale end) },
    bias = { value = Matrix.new(1, outputs) },
  }
end

function Dense:forward(input)
  self.input = input
  return input * self.weights.value + self.bias.value
end

function Dense:backward(gradient)
  self.weights.gradient = self.input:transpose() * gradient
  self.bias.gradient = gradient:columnSums()
  return gradient * self.weights.value:transpose()
end

function Dense:parameters() return { self.weights, self.bias } end

local Activation = Layer:clone()

function Activation:forward(input)
  self.output = input:map(self.apply)
  return self.output
end

function Activation:backward(gradient)
  return gradient:map(function(value, i, j) return value * self.slope(self.output[i][j]) end)
end

local Rectifier = Activation:clone {
  apply = function(x) return math.max(x, 0) end,
  slope = function(y) return y > 0 and 1 or 0 end,
}

local Tanh = Activation:clone {
  apply = function(x) return 2 / (1 + math.exp(-2 * x)) - 1 end,
  slope = function(y) return 1 - y * y end,
}

local Sequence = Layer:clone()

function Sequence:forward(value)
  for _, layer in ipairs(self) do value = layer:forward(value) end
  return value
end

function Sequence:backward(gradient)
  for i = #self, 1, -1 do gradient = self[i]:backward(gradient) end
  return gradient
end

function Sequence:parameters()
  local all = {}
  for _, layer in ipairs(self) do
    for _, parameter in ipairs(layer:parameters()) do table.insert(all, parameter) end
  end
  return all
end

return { Dense = Dense, Rectifier = Rectifier, Tanh = Tanh, Sequence = Sequence }
