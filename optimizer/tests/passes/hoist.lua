local function scale(list, settings)
  for i = 1, 8 do list[i] = i * settings.factor end
end
scale({}, {factor = 2})
