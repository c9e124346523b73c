discount = 0

function total(city, amounts)
  local sum = 0
  for _, amount in ipairs(amounts) do
    sum = sum + amount
  end
  return sum * assert(rate(city), "no rate for " .. city) - discount
end
