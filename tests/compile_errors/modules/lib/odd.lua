return "text" + {}
