return function(view)
  if view.health <= 5 and view.potions > 0 then return "Drink" end
  return "Strike"
end
