-- A cache that forgets what was used longest ago. Its state is private to its closures.

return function(capacity)
  local self = {}
  local nodes, size = {}, 0
  local ring = {}
  ring.newer, ring.older = ring, ring

  local function unlink(node)
    node.newer.older, node.older.newer = node.older, node.newer
  end

  local function link(node)
    node.older, node.newer = ring.older, ring
    ring.older.newer = node
    ring.older = node
  end

  function self.get(key)
    local node = nodes[key]
    if not node then return nil end
    unlink(node)
    link(node)
    return node.value
  end

  function self.delete(key)
    if nodes[key] then
      unlink(nodes[key])
      nodes[key], size = nil, size - 1
    end
  end

  function self.set(key, value)
    self.delete(key)
    if size == capacity then self.delete(ring.newer.key) end
    nodes[key], size = { key = key, value = value }, size + 1
    link(nodes[key])
  end

  return self
end
