-- A shop's pricing rules. Each gets an order, and returns what to do about it, or nothing.

local function subtotal(order)
  local cents = 0
  for _, line in ipairs(order.lines) do
    cents = cents + line.count * line.cents
  end
  return cents
end

return {
  settings = {
    currency = "EUR",
    shipping_cents = 590,
  },

  rules = {
    ["large orders ship free"] = function(order)
      if subtotal(order) >= 5000 then return "FreeShipping" end
    end,

    ["the SPRING coupon"] = function(order)
      if order.coupon == "SPRING" then return { Discount = { percent = 10 } } end
    end,

    ["seeds stay in the country"] = function(order)
      for _, line in ipairs(order.lines) do
        if line.product:find("seeds") and order.country ~= "NL" then
          return { Refuse = line.product .. " cannot go to " .. order.country }
        end
      end
    end,
  },
}
