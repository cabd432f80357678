# The whole body. The solver and the URDF are both made from this file.
#
# Axes follow REP-155: x forward, y left, z up; the zero pose stands with the arms down. A name that starts with S_
# stands for the left side and its mirror image on the right. Angles are in degrees. Lengths are sums of sizes.
# The proportions are those of capsules fitted to 160 clothed anny bodies (MakeHuman, CC0), children among them.
version: 1

# typical: metres, for a person of `height`. growth: % of change for 1 % more height. girth: % of change for a build
# one standard deviation heavier. spread: % by which people of one height and build differ.
height: {typical: 1.70, range: [0.95, 2.15], sum: 1.02 thigh + 1.02 shin + spine + neck + 1.2 head + 0.3 hand}
sizes:
  thigh:        {typical: 0.397, growth: 1.19, girth: 0, spread: 5}
  shin:         {typical: 0.431, growth: 1.02, girth: 0, spread: 4}
  spine:        {typical: 0.456, growth: 1.05, girth: 1, spread: 3.5}
  neck:         {typical: 0.240, growth: 0.70, girth: 0, spread: 5}
  upper_arm:    {typical: 0.263, growth: 1.00, girth: 0, spread: 3.5}
  forearm:      {typical: 0.235, growth: 1.02, girth: 1, spread: 4.5}
  hand:         {typical: 0.195, growth: 1.00, girth: 1, spread: 4}
  shoulders:    {typical: 0.174, growth: 1.00, girth: 2, spread: 6}
  hips:         {typical: 0.111, growth: 1.00, girth: 2, spread: 6}
  head:         {typical: 0.097, growth: 0.60, girth: 2, spread: 5}
  chest_radius: {typical: 0.121, growth: 1.00, girth: 10, spread: 5}
  chest_width:  {typical: 0.047, growth: 1.10, girth: 2, spread: 15}
  belly_radius: {typical: 0.111, growth: 1.10, girth: 15, spread: 7}
  belly_width:  {typical: 0.038, growth: 0.90, girth: 2, spread: 15}
  seat_radius:  {typical: 0.118, growth: 0.95, girth: 10, spread: 7}
  arm_radius:   {typical: 0.047, growth: 1.00, girth: 12, spread: 8}
  thigh_radius: {typical: 0.097, growth: 1.00, girth: 10, spread: 6}
  calf_radius:  {typical: 0.076, growth: 0.95, girth: 10, spread: 10}

# Each link with the joint that carries it, named like the link unless `joint` says otherwise. No axis: fixed.
# pace: how far the angle commonly strays from its prediction in a thirtieth of a second.
links:
  waist:        {parent: body, z: 0.25 spine, axis: y, range: [-35, 85], pace: 3}
  r_waist:      {parent: waist, axis: x, range: [-45, 45], pace: 2}
  y_waist:      {parent: r_waist, axis: z, range: [-55, 55], pace: 3}
  torso:        {parent: y_waist, z: 0.75 spine}
  r_head:       {parent: torso, z: 0.40 neck, axis: x, range: [-45, 45], pace: 3}
  y_head:       {parent: r_head, axis: z, range: [-75, 75], pace: 4}
  p_head:       {parent: y_head, axis: -y, range: [-65, 65], pace: 3}
  head:         {parent: p_head, x: 0.30 head, z: 0.60 neck}
  S_y_clavicle: {parent: torso, y: 0.15 shoulders, axis: -z, range: [-25, 30], pace: 2}
  S_p_clavicle: {parent: S_y_clavicle, axis: x, range: [-18, 42], pace: 2}
  S_y_shoulder: {parent: S_p_clavicle, y: 0.85 shoulders, axis: -z}
  S_p_shoulder: {parent: S_y_shoulder, axis: x}
  S_shoulder:   {parent: S_p_shoulder, joint: S_r_shoulder, axis: z}
  S_elbow:      {parent: S_shoulder, z: -upper_arm, axis: -y, range: [-5, 155], pace: 12}
  S_wrist:      {parent: S_elbow, z: -forearm}
  l_y_hip:      {parent: body, y: hips, axis: -z, range: [-65, 45], pace: 4}
  r_y_hip:      {parent: body, y: -hips, axis: -z, range: [-45, 65], pace: 4}
  S_p_hip:      {parent: S_y_hip, axis: x, range: [-35, 65], pace: 4}
  S_hip:        {parent: S_p_hip, joint: S_r_hip, axis: -y, range: [-40, 145], pace: 6}
  S_knee:       {parent: S_hip, z: -thigh, axis: -y, range: [-158, 6], pace: 9}
  S_ankle:      {parent: S_knee, z: -shin}
  S_foot:       {parent: S_ankle, joint: S_ankle_pitch, axis: -y, range: [-55, 45], pace: 6}

# A shoulder's three published angles are singular with the arm hanging. The solver turns it instead by a rotation
# vector about `rest` (the three angles at mid-range); `range` and `pace` are for that vector's x, y and z.
balls:
  S_shoulder: {rest: [40, 65, 30], range: [[-110, 135], [-120, 120], [-110, 100]], pace: [9, 9, 12]}

# Named points besides the links' origins. A radius makes one the end of a capsule.
points:
  S_seat:        {link: body, x: 0.09 seat_radius, y: 0.55 hips, z: 0.03 spine, radius: seat_radius}
  S_belly:       {link: y_waist, x: 0.36 belly_radius, y: belly_width, z: 0.12 spine, radius: belly_radius}
  S_chest:       {link: torso, x: 0.09 chest_radius, y: chest_width, z: -0.15 spine, radius: chest_radius}
  collar:        {link: torso, x: -0.12 chest_radius, z: 0.12 neck, radius: 0.84 head}
  crown:         {link: head, x: -0.10 head, z: 0.23 head, radius: head}
  chin:          {link: head, x: 0.58 head, z: -0.75 head, radius: 0.45 head}
  nape:          {link: head, x: -0.33 head, z: -1.00 head, radius: 0.55 head}
  nose:          {link: head, x: 1.15 head, z: -0.54 head}
  S_deltoid:     {link: S_shoulder, x: -0.15 arm_radius, y: -0.08 arm_radius, z: 0.05 upper_arm, radius: 1.33 arm_radius}
  S_elbow_skin:  {link: S_elbow, radius: 0.94 arm_radius}
  S_wrist_skin:  {link: S_wrist, radius: 0.35 arm_radius + 0.07 hand}
  S_hand:        {link: S_wrist, z: -0.52 hand}
  S_fingers:     {link: S_wrist, z: -0.72 hand, radius: 0.19 hand}
  S_thigh_top:   {link: S_hip, x: 0.2 thigh_radius, y: -0.17 thigh_radius, z: -0.17 thigh, radius: thigh_radius}
  S_knee_skin:   {link: S_knee, x: 0.04 calf_radius, y: -0.06 calf_radius, radius: 0.86 calf_radius}
  S_calf:        {link: S_knee, x: -0.24 calf_radius, y: 0.13 calf_radius, z: -0.24 shin, radius: calf_radius}
  S_ankle_skin:  {link: S_ankle, radius: 0.62 calf_radius}
  S_heel:        {link: S_foot, x: -0.05 hand, z: -0.17 hand, radius: 0.24 hand}
  S_toe:         {link: S_foot, x: 0.74 hand, z: -0.26 hand}
  S_toe_cap:     {link: S_foot, x: 0.82 hand, z: -0.29 hand, radius: 0.21 hand}

# The URDF draws a capsule on the link of its first end.
capsules:
  S_abdomen:   [S_seat, S_belly]
  S_chest:     [S_chest, S_belly]
  S_collar:    [collar, S_deltoid]
  neck:        [collar, nape]
  head:        [crown, chin]
  S_upper_arm: [S_deltoid, S_elbow_skin]
  S_forearm:   [S_elbow_skin, S_wrist_skin]
  S_hand:      [S_wrist_skin, S_fingers]
  S_thigh:     [S_thigh_top, S_knee_skin]
  S_shin:      [S_calf, S_ankle_skin]
  S_foot:      [S_heel, S_toe_cap]

# No capsule of the first list enters one of the second.
collisions:
  - [[S_forearm, S_hand], [l_abdomen, r_abdomen, l_chest, r_chest, head, l_thigh, r_thigh]]
  - [[l_forearm, l_hand], [r_forearm, r_hand]]
  - [[l_thigh, l_shin, l_foot], [r_thigh, r_shin, r_foot]]

# Two bones with a hinge between them, hung from three joints.
limbs:
  S_arm: [S_shoulder, S_elbow, S_wrist]
  S_leg: [S_hip, S_knee, S_ankle]

# The points whose positions are reported.
reported: [S_shoulder, S_elbow, S_wrist, S_hip, S_knee, S_ankle, head]
