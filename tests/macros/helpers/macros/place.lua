return "beside the helpers"
