-- Gradient descent with momentum, on the cross-entropy of a softmax.

local Matrix = require "matrix"

local training = {}

local function crossEntropy(scores, labels)
  local loss, gradient = 0, Matrix.new(scores.rows, scores.columns)
  for i, label in ipairs(labels) do
    local _, highest = scores:argmax(i)
    local total = 0
    for j = 1, scores.columns do
      gradient[i][j] = math.exp(scores[i][j] - highest)
      total = total + gradient[i][j]
    end
    loss = loss - math.log(gradient[i][label] / total)
    for j = 1, scores.columns do
      gradient[i][j] = (gradient[i][j] / total - (j == label and 1 or 0)) / #labels
    end
  end
  return loss, gradient
end

local function batches(samples, size)
  local offset = -size
  return function()
    offset = offset + size
    if offset >= #samples then return nil end
    local count, labels = math.min(size, #samples - offset), {}
    for i = 1, count do labels[i] = samples[offset + i].label end
    return Matrix.new(count, #samples[1].features, function(i, j)
      return samples[offset + i].features[j]
    end), labels
  end
end

local function shuffle(list, random)
  for i = #list, 2, -1 do
    local j = math.floor(random() * i) + 1
    list[i], list[j] = list[j], list[i]
  end
end

function training.fit(network, samples, options)
  local rate, momentum = options.rate or 0.01, options.momentum or 0.9
  for epoch = 1, options.epochs do
    shuffle(samples, options.random)
    local total = 0
    for inputs, labels in batches(samples, options.batchSize or 16) do
      local loss, gradient = crossEntropy(network:forward(inputs), labels)
      total = total + loss
      network:backward(gradient)
      for _, parameter in ipairs(network:parameters()) do
        local step = parameter.gradient * -rate
        parameter.velocity = parameter.velocity and parameter.velocity * momentum + step or step
        parameter.value = parameter.value + parameter.velocity
      end
    end
    if options.onEpoch then options.onEpoch(epoch, total / #samples) end
  end
end

function training.accuracy(network, samples)
  local right = 0
  for inputs, labels in batches(samples, 50) do
    local scores = network:forward(inputs)
    for i, label in ipairs(labels) do
      if scores:argmax(i) == label then right = right + 1 end
    end
  end
  return right / #samples
end

return training
