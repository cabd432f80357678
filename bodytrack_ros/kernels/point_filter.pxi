# Smoothing that follows uncertainty.

cdef double LEAST_GAIN = 0.15
cdef double DRIFT_GAIN = 0.5
cdef double SUDDEN = 0.1  # how much one frame's error counts beside the steady one
cdef double SURPRISE = 2.0  # standard deviations of steady error at which the filter follows about half way


cdef class PointFilter:
    """An alpha-beta filter for each point, whose gain rises when its error leans one way for longer than noise would.

    A still point is averaged over many frames. A punch is many times its noise at once, and is followed at once.
    """

    cdef double[:, :, ::1] state  # the points, their velocities and their steady errors

    def __init__(self, points_m):
        self.state = np.array([points_m, 0 * points_m, 0 * points_m], float)

    def move_camera(self, new_from_old):
        """Carry the state into another camera frame."""
        state = np.asarray(self.state) @ new_from_old[:3, :3].T
        state[0] += new_from_old[:3, 3]
        self.state = state

    def update(self, const double[:, :] measured_m, const double[::1] sigma_m, double elapsed_s):
        """The filtered points, given measurements and each one's standard deviation."""
        result = np.empty((measured_m.shape[0], 3))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t p, k
        cdef double surprise, gain, largest
        cdef double error[3]
        for p in range(measured_m.shape[0]):
            surprise = largest = 0
            for k in range(3):
                self.state[0, p, k] += self.state[1, p, k] * elapsed_s
                error[k] = measured_m[p, k] - self.state[0, p, k]
                self.state[2, p, k] += DRIFT_GAIN * (error[k] - self.state[2, p, k])
                surprise += self.state[2, p, k] * self.state[2, p, k] + SUDDEN * error[k] * error[k]
                largest = max(largest, fabs(error[k]))
            surprise /= (SURPRISE * sigma_m[p] + 1e-9) * (SURPRISE * sigma_m[p] + 1e-9)
            gain = LEAST_GAIN + (1 - LEAST_GAIN) * surprise / (1 + surprise)
            for k in range(3):
                self.state[0, p, k] = out[p, k] = self.state[0, p, k] + gain * error[k]
                # A jump that no limb can make is a correction. It must not become a velocity.
                self.state[1, p, k] = (largest < 0.05 + 3 * elapsed_s) * (
                    0.95 * self.state[1, p, k] + 0.7 * gain * gain / (2 - gain) * error[k] / elapsed_s)
        return result
