-- Named events, for whoever wants to hear of them.

local Signal = { handlers = {} }

function Signal.on(event, handler)
  Signal.handlers[event] = Signal.handlers[event] or {}
  table.insert(Signal.handlers[event], handler)
end

function Signal.emit(event, ...)
  for _, handler in ipairs(Signal.handlers[event] or {}) do handler(...) end
end

return Signal
