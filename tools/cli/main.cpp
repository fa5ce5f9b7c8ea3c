#include "cli/command.h"
#include "util/error.h"
#include "util/process.h"

int main(int argc, char** argv) {
  try {
    const int status = shortq::run_command_line(argc, argv);
    // What is still in the buffer would otherwise be lost without a word.
    shortq::checked(fflush(stdout), "writing the output");
    if (ferror(stdout) != 0) throw shortq::RunError("the output could not be written");
    return status;
  } catch (const shortq::Interrupted&) {
    fputs("shortq: interrupted\n", stderr);
    return 130;
  } catch (const std::exception& error) {
    fprintf(stderr, "shortq: %s\n", error.what());
    return dynamic_cast<const shortq::InputError*>(&error) != nullptr ? 2 : 1;
  }
}
