local cart = {}
local spare = 0

function cart.total(prices)
  return #prices
end

return cart
