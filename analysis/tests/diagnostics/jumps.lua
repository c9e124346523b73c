goto nowhere
====
do ::inner:: end
goto inner
====
::outer::
return function() goto outer end
====
goto skip
local x = 1
::skip::
print(x)
====
repeat
  if math.random() < 0.5 then goto continue end
  local done = true
  ::continue::
until done
====
::twice::
print(1)
::twice::
====
::open
print(1)
