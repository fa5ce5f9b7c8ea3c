#include "cli/command.h"
#include "util/error.h"
#include "util/process.h"

int main(int argc, char** argv) {
  try {
    return shortq::run_command_line(argc, argv);
  } catch (const shortq::Interrupted&) {
    fputs("shortq: interrupted\n", stderr);
    return 130;
  } catch (const std::exception& error) {
    fprintf(stderr, "shortq: %s\n", error.what());
    return dynamic_cast<const shortq::InputError*>(&error) != nullptr ? 2 : 1;
  }
}
