local prices, tax = require "parts.prices", require "tax"

return {
  total = function(count) return prices.of(count) * (1 + tax.rate()) end,
  banner = function() return require "banner" end,
  named = function(name) return require(name) end,
}
