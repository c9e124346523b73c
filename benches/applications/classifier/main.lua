-- Trains a small neural network to read smudged digits.

local layers = require "layers"
local training = require "training"

local EPOCHS = 12
local GLYPHS = {
  "### #.# #.# #.# ###", ".#. ##. .#. .#. ###", "### ..# ### #.. ###", "### ..# .## ..# ###",
  "#.# #.# ### ..# ..#", "### #.. ### ..# ###", "#.. #.. ### #.# ###", "### ..# .#. .#. .#.",
  "### #.# ### #.# ###", "### #.# ### ..# ..#",
}

local seed = 7
local function random()
  seed = seed * 16807 % 2147483647
  return seed / 2147483647
end

local function makeSamples(count)
  local samples = {}
  for i = 1, count do
    local label, features = i % #GLYPHS + 1, {}
    for pixel in GLYPHS[label]:gmatch("%S") do
      table.insert(features, (pixel == "#" and 0.5 or -0.5) + (random() - random()) * 0.9)
    end
    samples[i] = { features = features, label = label }
  end
  return samples
end

local network = layers.Sequence:clone {
  layers.Dense:create(15, 32, random),
  layers.Rectifier:clone(),
  layers.Dense:create(32, 20, random),
  layers.Tanh:clone(),
  layers.Dense:create(20, #GLYPHS, random),
}
local lessons, exam = makeSamples(800), makeSamples(300)

training.fit(network, lessons, {
  epochs = EPOCHS,
  rate = 0.02,
  random = random,
  onEpoch = function(epoch, loss)
    if epoch % (EPOCHS / 4) ~= 0 then return end
    print(("epoch %d: loss %.4f, accuracy %.3f"):format(epoch, loss, training.accuracy(network, exam)))
  end,
})
