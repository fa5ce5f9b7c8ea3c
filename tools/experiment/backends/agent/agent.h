// "shortq agent": a backend's hands on a real kernel. It talks in lines of JSON on its standard
// input and output, and undoes everything when it ends, for whatever reason.
//
//   backend: {"version", "plan", and "namespaces", "check", "host" with "addresses", or "ports"}
//   agent:   {"ready"}          set up, and listening
//   backend: {"open"}           agent: {"opened"}
//   backend: {"start_in": NS}   agent: {"done": SHARE} now and then, and at last {"records"}
//   backend: closes the input   agent: ends
//
// With "namespaces" the agent has the whole network, and goes from the job to the records. With
// "check" it ends at "ready", whose value is then the digests of the code that a run would use
// there. At any point it may say {"error", "bad_input"} and end.
#pragma once

#include <memory>

#include "util/json.h"
#include "util/process.h"

namespace shortq {

int agent_main();

// The backend's end of the conversation.
class AgentLink {
 public:
  AgentLink(std::string name, const std::vector<std::string>& argv, Json job);
  AgentLink(const AgentLink&) = delete;
  AgentLink& operator=(const AgentLink&) = delete;
  // Waits for the agent to restore its machine.
  ~AgentLink();

  void send(const Json& message);
  void hang_up() { to_ = Fd(); }
  // The value of `key`, if it has come. Throws if the agent has failed or gone.
  std::optional<Json> poll(const char* key);
  const std::string& name() const { return name_; }
  int fd() const { return from_.get(); }
  double done() const { return done_; }

 private:
  std::string name_;
  Fd to_, from_, errors_;
  std::unique_ptr<Process> process_;
  std::string unread_;
  Json heard_ = Json::object();
  double done_ = 0;
};

}  // namespace shortq
