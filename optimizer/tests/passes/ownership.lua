local function announce(holder)
  local item = holder.item
  print("taking")
  return item
end
announce{item = {}}
