local function depth(node)
  if not node then return 0 end
  return 1 + depth(node.next)
end
depth{next = {}}
