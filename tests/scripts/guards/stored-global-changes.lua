-- A global that was just stored is changed through its environment, before anything has read it.
local print, setfenv = print, setfenv
local function event(e, k) __x = 1; e[k] = 2; return __x end
local function long(e, k)
  a_global_whose_name_is_longer_than_forty_bytes = 1
  e[k] = 2
  return a_global_whose_name_is_longer_than_forty_bytes
end
local function plain(e, k) x = 1; e[k] = 2; return x end
local e1, e2, e3 = {}, {}, {}
setfenv(event, e1); setfenv(long, e2); setfenv(plain, e3)
print(event(e1, "__x"), long(e2, "a_global_whose_name_is_longer_than_forty_bytes"), plain(e3, "x"))
