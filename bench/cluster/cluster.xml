<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<!-- Nodes of 32 cores on a switch that never limits them. A message between nodes crosses two links. -->
<platform version="4.1">
  <cluster id="cluster" prefix="node" suffix="" radical="0-31" core="32" speed="1Gf"
           bw="12.5GBps" lat="1us" sharing_policy="SPLITDUPLEX"
           loopback_bw="10GBps" loopback_lat="0.3us"/>
</platform>
