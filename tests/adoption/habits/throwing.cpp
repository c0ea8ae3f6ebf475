// The C++ of the exception tests.
#include <cstdlib>
#include <exception>
#include <stdexcept>
#include <string>

extern "C" void throw_error(void)
{
    throw std::runtime_error("from the callback");
}

// Whether `call` throws that error, and leaves none in flight.
extern "C" bool throws(void (*call)(void *), void *data)
{
    if (std::getenv("UNCAUGHT")) {
        call(data);
    }
    std::string message;
    try {
        call(data);
    } catch (const std::runtime_error &error) {
        message = error.what();
    }
    return message == "from the callback" && std::uncaught_exceptions() == 0;
}
