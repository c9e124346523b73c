-- Huffman coding. The tree goes before the text.

local bits = require "bits"

local huffman = { name = "huffman" }

local function build_tree(text)
  local counts, nodes = {}, {}
  for i = 1, #text do
    local symbol = text:byte(i)
    counts[symbol] = (counts[symbol] or 0) + 1
  end
  for symbol, count in pairs(counts) do nodes[#nodes + 1] = { symbol = symbol, weight = count } end
  table.sort(nodes, function(a, b)
    return a.weight > b.weight or (a.weight == b.weight and a.symbol < b.symbol)
  end)
  while #nodes > 1 do
    local left, right = table.remove(nodes), table.remove(nodes)
    local parent = { left = left, right = right, weight = left.weight + right.weight }
    local place = #nodes + 1
    while place > 1 and nodes[place - 1].weight < parent.weight do place = place - 1 end
    table.insert(nodes, place, parent)
  end
  return nodes[1]
end

function huffman.encode(text)
  local out, codes = bits.writer(), {}
  local function walk(node, value, width)
    out:write(node.symbol and 1 or 0, 1)
    if node.symbol then
      out:write(node.symbol, 8)
      codes[node.symbol] = { value = value, width = width }
    else
      walk(node.left, value, width + 1)
      walk(node.right, value + 2 ^ width, width + 1)
    end
  end
  out:write(#text, 24)
  walk(build_tree(text), 0, 0)
  for i = 1, #text do
    local code = codes[text:byte(i)]
    out:write(code.value, code.width)
  end
  return out:finish()
end

local function read_tree(input)
  if input:read(1) == 1 then return { character = string.char(input:read(8)) } end
  local left = read_tree(input)
  return { left = left, right = read_tree(input) }
end

function huffman.decode(data)
  local input, out = bits.reader(data), {}
  local length = input:read(24)
  local root = read_tree(input)
  for i = 1, length do
    local node = root
    while not node.character do
      node = input:read(1) == 0 and node.left or node.right
    end
    out[i] = node.character
  end
  return table.concat(out)
end

return huffman
