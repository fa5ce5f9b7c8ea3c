// bench/two-flows.toml in ns-3: two DCTCP flows into one port of 10 Gb/s, over 100 us, with K = 65.
#include <cstdio>

#include <ns3/applications-module.h>
#include <ns3/core-module.h>
#include <ns3/internet-module.h>
#include <ns3/point-to-point-module.h>
#include <ns3/traffic-control-module.h>

namespace {

using namespace ns3;  // NOLINT(google-build-using-namespace)

constexpr double kWarmup = 0.1;
constexpr double kDuration = 1;
constexpr uint16_t kPort = 5000;

double queue_sum = 0;
double arrivals = 0;

void note_queue(Ptr<QueueDisc> queue, Ptr<const QueueDiscItem> /*item*/) {
  if (Simulator::Now() < Seconds(kWarmup)) return;
  queue_sum += queue->GetNPackets() - 1;
  ++arrivals;
}

void set_defaults() {
  Config::SetDefault("ns3::TcpL4Protocol::SocketType", StringValue("ns3::TcpDctcp"));
  Config::SetDefault("ns3::TcpSocket::SegmentSize", UintegerValue(1448));
  Config::SetDefault("ns3::TcpSocket::SndBufSize", UintegerValue(1 << 19));
  Config::SetDefault("ns3::TcpSocket::RcvBufSize", UintegerValue(1 << 19));
  Config::SetDefault("ns3::TcpSocketState::EnablePacing", BooleanValue(false));
}

}  // namespace

int main() {
  set_defaults();
  const NodeContainer nodes(4);  // the receiver, two senders, and the switch
  InternetStackHelper().Install(nodes);
  PointToPointHelper link;
  link.SetDeviceAttribute("DataRate", StringValue("10Gbps"));
  link.SetChannelAttribute("Delay", StringValue("25us"));
  link.SetQueue("ns3::DropTailQueue", "MaxSize", StringValue("1p"));
  TrafficControlHelper step;
  step.SetRootQueueDisc("ns3::RedQueueDisc", "UseEcn", BooleanValue(true), "UseHardDrop",
                        BooleanValue(false), "QW", DoubleValue(1), "MinTh", DoubleValue(65),
                        "MaxTh", DoubleValue(65), "MaxSize", StringValue("250p"), "MeanPktSize",
                        UintegerValue(1500));
  Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.0");
  for (uint32_t host = 0; host < 3; ++host) {
    const NetDeviceContainer ends = link.Install(nodes.Get(host), nodes.Get(3));
    const Ptr<QueueDisc> port = step.Install(ends).Get(1);
    if (host == 0) port->TraceConnectWithoutContext("Enqueue", MakeBoundCallback(note_queue, port));
    addresses.Assign(ends);
    addresses.NewNetwork();
  }
  Ipv4GlobalRoutingHelper::PopulateRoutingTables();

  const InetSocketAddress receiver("10.0.0.1", kPort);
  const auto sink = DynamicCast<PacketSink>(
      PacketSinkHelper("ns3::TcpSocketFactory", receiver).Install(nodes.Get(0)).Get(0));
  BulkSendHelper bulk("ns3::TcpSocketFactory", receiver);
  bulk.SetAttribute("SendSize", UintegerValue(1448 * 44));
  bulk.Install(NodeContainer(nodes.Get(1), nodes.Get(2)));

  Simulator::Stop(Seconds(kWarmup));
  Simulator::Run();
  const uint64_t early = sink->GetTotalRx();
  Simulator::Stop(Seconds(kDuration - kWarmup));
  Simulator::Run();
  std::printf("ns-3: %.3f Gb/s, mean queue %.1f\n",
              static_cast<double>(sink->GetTotalRx() - early) * 8e-9 / (kDuration - kWarmup),
              queue_sum / arrivals);
}
