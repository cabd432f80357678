<?xml version="1.0" encoding="UTF-8"?>
<!--
  Fast DDS for the nodes that read the camera. They load it unless you have set a profile.

  A stock driver has 512 kB of shared memory, less than one image, and a subscriber cannot enlarge it. So these nodes
  ask for their data over UDP, where the buffer is their own; Linux grants it up to net.core.rmem_max. They listen on
  all interfaces, as by default, and still send through shared memory as in fastdds_publisher.xml.
-->
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>room_for_images</transport_id>
      <type>SHM</type>
      <segment_size>10485760</segment_size>
    </transport_descriptor>
    <transport_descriptor>
      <transport_id>buffered_udp</transport_id>
      <type>UDPv4</type>
      <receiveBufferSize>16777216</receiveBufferSize>
      <!-- As many processes on this machine as ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST finds by itself. -->
      <maxInitialPeersRange>32</maxInitialPeersRange>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="bodytrack" is_default_profile="true">
    <rtps>
      <builtin>
        <discovery_config>
          <!-- As in fastdds_publisher.xml. -->
          <leaseAnnouncement><sec>0</sec><nanosec>500000000</nanosec></leaseAnnouncement>
        </discovery_config>
      </builtin>
      <userTransports>
        <transport_id>room_for_images</transport_id>
        <transport_id>buffered_udp</transport_id>
      </userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
    </rtps>
  </participant>
  <!-- Only for the readers. If the participant had no place in shared memory, it would send everything both ways. -->
  <data_reader profile_name="over_udp" is_default_profile="true">
    <unicastLocatorList>
      <locator><udpv4/></locator>
    </unicastLocatorList>
  </data_reader>
  <!-- ROS's own reader asks for a port to itself, and cannot be given one as well. -->
  <data_reader profile_name="ros_discovery_info"/>
</profiles>
