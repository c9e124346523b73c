-- A mixin for objects that can be listened to.

local Emitter = {}

function Emitter:on(name, listener)
  self._listeners = self._listeners or {}
  self._listeners[name] = self._listeners[name] or {}
  table.insert(self._listeners[name], listener)
  return self
end

-- Returns true if a listener has dealt with the event.
function Emitter:emit(name, ...)
  local listeners = self._listeners and self._listeners[name]
  if not listeners then return false end
  for i = 1, #listeners do
    if listeners[i](self, ...) then return true end
  end
  return false
end

return Emitter
