#include "experiment/backends/agent/inventory.h"

#include <gmock/gmock.h>

#include "experiment/scenario/test_plan.h"
#include "util/error.h"

namespace shortq {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

const Json kTwoHosts = Json::parse(R"({"shortq": {"hosts": ["a", "b"]}})");

Inventory changed(const char* patch) {
  Json listed = kTwoHosts;
  listed.merge_patch(Json::parse(patch));
  return parse_inventory(listed);
}

constexpr const char* kSwitch =
    R"({"switches": {"hosts": ["s"]}, "_meta": {"hostvars": {"s": {"shortq_ports": "eth1"}}}})";

TEST(Inventory, AnotherTestbedHasAnotherDigest) {
  const std::string digest = inventory_digest(changed("{}"));
  EXPECT_EQ(digest, inventory_digest(changed(R"({"_meta": {"hostvars": {"a": {"rack": 4}}}})")));
  for (const char* patch :
       {R"({"shortq": {"hosts": ["b", "a"]}})",
        R"({"_meta": {"hostvars": {"a": {"ansible_host": "c"}}}})",
        R"({"_meta": {"hostvars": {"a": {"shortq_address": "c"}}}})", kSwitch}) {
    EXPECT_NE(digest, inventory_digest(changed(patch))) << patch;
  }
}

Machine machine_with(const char* variables) {
  return changed(fmt::format(R"({{"_meta": {{"hostvars": {{"a": {}}}}}}})", variables).c_str())
      .hosts[0];
}

TEST(Inventory, TakesEachOfAnsiblesSpellings) {
  const Machine machine = machine_with(R"({
      "ansible_host": "other", "ansible_ssh_host": "10.0.0.7", "ansible_ssh_port": 2222,
      "ansible_ssh_user": "ops", "ansible_private_key_file": "/k", "ansible_ssh_args": "-F 'a b'",
      "ansible_host_key_checking": "False", "ansible_ssh_timeout": 5})");
  EXPECT_THAT(machine.ssh,
              ElementsAre("ssh", "-T", "-oBatchMode=yes", "-F", "a b", "-oStrictHostKeyChecking=no",
                          "-p", "2222", "-l", "ops", "-i", "/k", "-oConnectTimeout=5",
                          "-oServerAliveInterval=2", "-oServerAliveCountMax=5", "--", "10.0.0.7"));
  EXPECT_EQ(machine.address, "10.0.0.7");
  EXPECT_THAT(machine_with(R"({"ansible_connection": "local"})").ssh, ElementsAre("sh", "-c"));
}

TEST(Inventory, BecomesRootOnEachFormOfTrue) {
  for (const char* yes : {"1", "true", R"("1")", R"("Yes")", R"("on")", R"("y")"}) {
    EXPECT_EQ(machine_with(fmt::format(R"({{"ansible_become": {}}})", yes).c_str()).program,
              "sudo -n shortq");
  }
  EXPECT_EQ(machine_with(R"({"ansible_become": 0})").program, "shortq");
  EXPECT_EQ(machine_with(R"({"ansible_become": 1, "ansible_become_method": "doas"})").program,
            "doas -n shortq");
}

TEST(Inventory, RefusesWhatItCannotFollow) {
  for (const char* variables :
       {R"({"ansible_become": "perhaps"})", R"({"ansible_connection": "winrm"})",
        R"({"ansible_become": true, "ansible_become_method": "su"})",
        R"({"ansible_user": {"__ansible_vault": "x"}})"}) {
    EXPECT_THROW(machine_with(variables), InputError) << variables;
  }
}

TEST(Inventory, WarnsOfWhatItCannotSet) {
  EXPECT_THAT(unapplied_settings(test_plan(kTwoLongFlows), changed("{}")), ElementsAre());
  const Plan plan =
      test_plan(kTwoLongFlows, {"scheme.s.ecn=20p", "scheme.s.hscc=true", "nic.profile=server"});
  EXPECT_THAT(unapplied_settings(plan, changed("{}")),
              ElementsAre(HasSubstr("ecn was not set"), HasSubstr("hscc"), HasSubstr("[nic]")));
  EXPECT_THAT(unapplied_settings(plan, changed(kSwitch)), ElementsAre(HasSubstr("[nic]")));
}

}  // namespace
}  // namespace shortq
