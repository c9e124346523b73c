return "beside the tests"
