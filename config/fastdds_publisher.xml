<?xml version="1.0" encoding="UTF-8"?>
<!--
  Fast DDS with room for images. Its default 512 kB of shared memory is less than one 640 x 480 image, so images are
  lost or sent again. This adds a larger segment and leaves the network transports as they are.

  pose_node and player_node load it unless you have set a profile. It acts on the publishing side, and suits a camera
  driver too: see docs/nodes.md. Five such segments fit into the 64 MB of /dev/shm that Docker grants.
-->
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>room_for_images</transport_id>
      <type>SHM</type>
      <segment_size>10485760</segment_size>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="bodytrack" is_default_profile="true">
    <rtps>
      <builtin>
        <discovery_config>
          <!-- A process that starts may miss our one answer to it, and then waits for this. The default is 3 s. -->
          <leaseAnnouncement><sec>0</sec><nanosec>500000000</nanosec></leaseAnnouncement>
        </discovery_config>
      </builtin>
      <userTransports>
        <transport_id>room_for_images</transport_id>
      </userTransports>
      <useBuiltinTransports>true</useBuiltinTransports>
    </rtps>
  </participant>
</profiles>
