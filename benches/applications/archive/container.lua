-- Packs files into one text, each with whichever codec makes it smallest.

local base64 = require "base64"

local CODECS = { require "codecs.lzw", require "codecs.huffman", (require "codecs.runs") }
local by_name = {}
for _, codec in ipairs(CODECS) do by_name[codec.name] = codec end

local container = {}

local function adler32(text)
  local low, high = 1, 0
  for i = 1, #text do
    low = (low + string.byte(text, i)) % 65521
    high = (high + low) % 65521
  end
  return string.format("%04x%04x", high, low)
end

function container.pack(files)
  local lines = {}
  for i, file in ipairs(files) do
    local best, smallest
    for _, codec in ipairs(CODECS) do
      local data = codec.encode(file.text)
      if not smallest or #data < #smallest then best, smallest = codec, data end
    end
    lines[i] = table.concat({ file.name, best.name, adler32(file.text), base64.encode(smallest) }, " ")
  end
  return table.concat(lines, "\n")
end

function container.entries(archive)
  local next_entry = archive:gmatch("(%S+) (%S+) (%x+) (%S+)")
  return function()
    local name, codec, checksum, data = next_entry()
    if not name then return nil end
    local text = by_name[codec].decode(base64.decode(data))
    assert(adler32(text) == checksum, name .. " is damaged")
    return name, text, codec
  end
end

return container
