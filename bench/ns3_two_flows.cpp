// two-flows.toml in ns-3: two DCTCP flows into one port of 10 Gb/s, over 100 us.
#include <cstdio>

#include "ns3_setup.h"

namespace {

using namespace ns3;

constexpr double kWarmup = 0.1;
constexpr double kDuration = 1;

double queue_sum = 0;
double arrivals = 0;

void note_queue(Ptr<QueueDisc> queue, Ptr<const QueueDiscItem> /*item*/) {
  if (Simulator::Now() < Seconds(kWarmup)) return;
  queue_sum += queue->GetNPackets() - 1;
  ++arrivals;
}

}  // namespace

int main() {
  choose_dctcp();
  const NodeContainer nodes(4);  // the receiver, two senders, and the switch
  InternetStackHelper().Install(nodes);
  Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.0");
  const Ptr<QueueDisc> port = join(nodes.Get(0), nodes.Get(3), "10Gbps", "25us", addresses);
  port->TraceConnectWithoutContext("Enqueue", MakeBoundCallback(note_queue, port));
  const Ptr<PacketSink> sink = sink_on(nodes.Get(0));
  for (const uint32_t sender : {1, 2}) {
    join(nodes.Get(sender), nodes.Get(3), "10Gbps", "25us", addresses);
    send(nodes.Get(sender), "10.0.0.1", 0);
  }
  Ipv4GlobalRoutingHelper::PopulateRoutingTables();

  Simulator::Stop(Seconds(kWarmup));
  Simulator::Run();
  const uint64_t early = sink->GetTotalRx();
  Simulator::Stop(Seconds(kDuration - kWarmup));
  Simulator::Run();
  std::printf("ns-3: %.3f Gb/s, mean queue %.1f\n",
              static_cast<double>(sink->GetTotalRx() - early) * 8e-9 / (kDuration - kWarmup),
              queue_sum / arrivals);
}
