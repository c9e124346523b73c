local prices = {}

function prices.of(count)
  return count * 5
end

return prices
