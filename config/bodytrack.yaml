# bodytrack's parameters at their defaults. Copy this file, change it, and give it as params_file:=FILE.
# Made by `make reference`.
/**:
  ros__parameters:
    # The camera's namespace, such as /camera, its depth Image or PointCloud2 topic, or a driver: realsense, orbbec,
    # azure_kinect, zed, depthai, openni2 or gazebo. auto: all depth cameras that TF connects, also those that
    # appear later.
    camera: "auto"

    # The colour image's topic. auto: the one beside the depth topic. none: no colour.
    color: "auto"

    # fx,fy,cx,cy of the depth image in pixels, in place of its CameraInfo. Empty: use the CameraInfo.
    intrinsics: ""

    # What one unit of a depth pixel measures. 0: a millimetre for integers and a metre for floats. (0 to 10 m)
    depth_scale: 0.0

    # How far the camera is turned clockwise, seen from behind: at 90, heads point left in the image. 0: as TF has
    # it, or else upright. (-360 to 360 deg)
    camera_roll: 0.0

    # A TF frame that stands still, such as odom, when the camera moves. Empty: the camera stands still.
    fixed_frame: ""

    # Publish everyone under /humans/bodies and as <link>_<id> frames.
    rep155: true

    # Offer the topics that show people: overlay, cropped, and points where no other node needs it.
    pictures: true

    # Nearer readings are dropped. (0 to 20 m)
    min_range: 0.3

    # Farther readings are dropped. (0.5 to 20 m)
    max_range: 8.0

    # The variance filter: a pixel is dropped where its 3 x 3 window deviates more and it lies on no surface. (0.01
    # to 10 m)
    max_deviation: 0.1

    # Depth pixels are merged until the focal length is below this. Lower values make `points` smaller. (40 to 2000
    # px)
    max_focal_length: 320.0

    # How far from the predicted outline the colour image is searched. (0.02 to 0.3 m)
    search_range: 0.08

    # How the pose is solved (docs/estimators.md). (gauss_newton, gradient_pf, annealed_pf, condensation, cloud_apf)
    estimator: "gauss_newton"

    # What the pose is fitted to, separated by commas. (any of depth, free_space, silhouette, keypoints, edges,
    # foreground)
    cues: "depth,free_space,silhouette,keypoints"

    # The body that is fitted: full, upper, or a description file (docs/body.md).
    body: "full"

    # A CSV file whose first joint positions give the first pose. Empty: find people unaided.
    start: ""

    # How many people are tracked at once. (1 to 32)
    max_people: 6

    # A pose prior that `bodytrack prior` wrote. Empty: the one that comes with the package.
    prior: ""

    # How many hypotheses a filter follows. 0: 20 for gradient_pf, 200 for annealed_pf, 2000 for condensation, 300
    # for cloud_apf. (0 to 20000)
    particles: 0

    # Annealing layers a frame. 0: 10 for annealed_pf, 8 for cloud_apf. (0 to 100)
    layers: 0

    # Of the filters' random numbers. One seed gives one result. (0 to 2.14748e+09)
    seed: 0

    # How many threads evaluate particles. 0: one for each core, up to four. (0 to 64)
    threads: 0

    # How sharply each layer selects: so that half of the particles survive, or by Gall's fixed schedule. (survival,
    # gall)
    annealing: "survival"

    # The noise between layers: shaped like the particles' spread, halved in each layer, or from the variances of
    # `prior`. (adaptive, plain, prior)
    diffusion: "adaptive"

    # Whether particles exchange runs of joint angles between layers.
    crossover: true

    # The share of cloud_apf's particles that inverse kinematics places in each frame. (0 to 0.5)
    ik_share: 0.1

    # Where the foreground cue's mask comes from: a learned background, or a level set, which lets the camera move.
    # (background, level_set)
    segmentation: "background"

    # The weight of the depth cue. (0 to 1000)
    depth_weight: 1.0

    # The weight of the free-space cue. (0 to 1000)
    free_space_weight: 1.0

    # The weight of the silhouette cue. (0 to 1000)
    silhouette_weight: 1.0

    # The weight of the network's keypoints. (0 to 1000)
    keypoints_weight: 1.0

    # The weight of the edges cue. (0 to 1000)
    edges_weight: 1.0

    # The weight of the foreground cue. (0 to 1000)
    foreground_weight: 1.0

    # How firmly joints are kept in their range. (0 to 1000)
    limits_weight: 1.0

    # How firmly limbs are kept out of each other. (0 to 1000)
    collision_weight: 1.0

    # How firmly a pose is held to its prediction. (0 to 1000)
    motion_weight: 1.0

    # How firmly a pose is drawn to likely poses. (0 to 1000)
    prior_weight: 1.0

    # How strongly the output is smoothed. 0 turns it off. (0 to 10)
    smoothing: 1.0
