// What both ns-3 programs share: DCTCP as Linux sizes it, and ports that mark at K = 65 of 250.
#pragma once

#include <ns3/applications-module.h>
#include <ns3/core-module.h>
#include <ns3/internet-module.h>
#include <ns3/point-to-point-module.h>
#include <ns3/traffic-control-module.h>

namespace ns3 {

constexpr uint16_t kPort = 5000;
constexpr uint32_t kSegment = 1448;

inline void choose_dctcp() {
  Config::SetDefault("ns3::TcpL4Protocol::SocketType", StringValue("ns3::TcpDctcp"));
  Config::SetDefault("ns3::TcpSocket::SegmentSize", UintegerValue(kSegment));
  Config::SetDefault("ns3::TcpSocket::SndBufSize", UintegerValue(1 << 19));
  Config::SetDefault("ns3::TcpSocket::RcvBufSize", UintegerValue(1 << 19));
  Config::SetDefault("ns3::TcpSocketState::EnablePacing", BooleanValue(false));
  Config::SetDefault("ns3::TcpSocketBase::MinRto", StringValue("200ms"));
}

// Gives `lower` the first address of the next network. Returns the port of `upper`.
inline Ptr<QueueDisc> join(const Ptr<Node>& lower, const Ptr<Node>& upper, const char* rate,
                           const char* delay, Ipv4AddressHelper& addresses) {
  PointToPointHelper link;
  link.SetDeviceAttribute("DataRate", StringValue(rate));
  link.SetChannelAttribute("Delay", StringValue(delay));
  link.SetQueue("ns3::DropTailQueue", "MaxSize", StringValue("1p"));
  TrafficControlHelper step;
  step.SetRootQueueDisc("ns3::RedQueueDisc", "UseEcn", BooleanValue(true), "UseHardDrop",
                        BooleanValue(false), "QW", DoubleValue(1), "MinTh", DoubleValue(65),
                        "MaxTh", DoubleValue(65), "MaxSize", StringValue("250p"), "MeanPktSize",
                        UintegerValue(1500));
  const NetDeviceContainer ends = link.Install(lower, upper);
  Ptr<QueueDisc> port = step.Install(ends).Get(1);
  addresses.Assign(ends);
  addresses.NewNetwork();
  return port;
}

inline Ptr<PacketSink> sink_on(const Ptr<Node>& host) {
  const PacketSinkHelper sink("ns3::TcpSocketFactory", InetSocketAddress(kPort));
  return DynamicCast<PacketSink>(sink.Install(host).Get(0));
}

// Without end if `bytes` is 0.
inline Ptr<Application> send(const Ptr<Node>& host, Ipv4Address to, uint64_t bytes) {
  BulkSendHelper bulk("ns3::TcpSocketFactory", InetSocketAddress(to, kPort));
  bulk.SetAttribute("SendSize", UintegerValue(kSegment * 44));
  bulk.SetAttribute("MaxBytes", UintegerValue(bytes));
  return bulk.Install(host).Get(0);
}

}  // namespace ns3
