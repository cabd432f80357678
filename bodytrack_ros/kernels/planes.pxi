# Planes in a depth image. A plane is four numbers: its unit normal, towards the camera, and the camera's distance.


cdef vectorised classify(const float* points, Py_ssize_t count, const float* plane, float thickness,
                         unsigned char* on, int* tally) nogil:
    cdef Py_ssize_t i
    cdef int on_it = 0, below = 0, flag
    cdef float depth, height, tolerance, a = plane[0], b = plane[1], c = plane[2], d = plane[3]
    for i in range(count):
        depth = points[3 * count + i]
        height = a * points[i] + b * points[count + i] + c * points[2 * count + i] + d
        tolerance = thickness * (depth * <float> (1.0 / 3) if depth > <float> 3 else <float> 1)
        flag = (fabsf(height) < tolerance) & (depth > <float> 0)
        on[i] = flag
        on_it += flag
        below += height < <float> -3.5 * tolerance
    tally[0], tally[1] = on_it, below


cdef class PlaneGrid:
    """The points of every `step`-th pixel, as a level camera sees them, and a choice among them.

    Planes are tuples in the level frame. None that is steeper than `min_uprightness`, a cosine, is given.
    If the floor `is_glossy`, a point between two stretches of a plane in its row is a reflection, and not under it.
    """

    cdef float[:, :, ::1] points  # x, y, z and the image's own depth, by row and column
    cdef unsigned char[:, ::1] chosen
    cdef Py_ssize_t step, count
    cdef double min_uprightness
    cdef public bint is_glossy

    def __init__(self, const float[:, ::1] depth, const double[:, ::1] matrix, const double[:, ::1] level_from_camera,
                 Py_ssize_t step, double min_uprightness):
        require(has_shape(matrix.shape, 3, 3) and has_shape(level_from_camera.shape, 4, 4) and step > 0)
        cdef Py_ssize_t i, j, k, v, u, rows = depth.shape[0] // step, columns = depth.shape[1] // step
        cdef double x, y, z, per_fx = 1 / matrix[0, 0]
        self.points, self.chosen = np.empty((4, rows, columns), np.float32), np.zeros((rows, columns), np.uint8)
        self.step, self.count, self.min_uprightness = step, rows * columns, min_uprightness
        for i in range(rows):
            v = i * step + step - 1
            y = (v - matrix[1, 2]) / matrix[1, 1]
            for j in range(columns):
                u = j * step + step - 1
                x, z = (u - matrix[0, 2]) * per_fx, depth[v, u]
                for k in range(3):
                    self.points[k, i, j] = z * (
                        level_from_camera[k, 0] * x + level_from_camera[k, 1] * y + level_from_camera[k, 2])
                self.points[3, i, j] = z

    cdef void tally_points(self, const float* plane, float thickness, int* tally) nogil:
        """Choose the points on a plane. Counts them, and those under it."""
        cdef Py_ssize_t i, j, first, last
        cdef float height
        classify(&self.points[0, 0, 0], self.count, plane, thickness, &self.chosen[0, 0], tally)
        if not self.is_glossy:
            return
        for i in range(self.chosen.shape[0]):
            first, last = self.chosen.shape[1], 0
            for j in range(1, self.chosen.shape[1]):
                if self.chosen[i, j - 1] and self.chosen[i, j]:
                    first, last = min(first, j), j
            for j in range(first, last):
                height = (plane[0] * self.points[0, i, j] + plane[1] * self.points[1, i, j]
                          + plane[2] * self.points[2, i, j] + plane[3])
                tally[1] -= height < -3.5 * thickness * max(self.points[3, i, j] / 3, 1)

    cdef bint patch(self, Py_ssize_t i, Py_ssize_t j, float* plane) nogil:
        """The plane through a point and two of its neighbours; false if it has none, or is too steep."""
        cdef double right[3]
        cdef double ahead[3]
        cdef double up[3]
        cdef int k
        for k in range(3):
            right[k] = self.points[k, i, j + 3] - self.points[k, i, j]
            ahead[k] = self.points[k, i - 2, j] - self.points[k, i, j]
        cross(right, ahead, up)
        cdef double length = sqrt(dot(up, up)) + 1e-12
        if (self.points[3, i, j] * self.points[3, i, j + 3] * self.points[3, i - 2, j] == 0
                or -up[1] <= self.min_uprightness * length):
            return False
        plane[3] = 0
        for k in range(3):
            plane[k] = up[k] / length
            plane[3] -= plane[k] * self.points[k, i, j]
        return True

    cdef bint lies_along(self, Py_ssize_t i, Py_ssize_t j, const float* plane) nogil:
        """Whether a point and the one above it are both chosen, and the step between them follows the plane."""
        cdef double step[3]
        cdef int k
        if i < 1 or i >= self.chosen.shape[0] or not (self.chosen[i, j] and self.chosen[i - 1, j]):
            return False
        for k in range(3):
            step[k] = self.points[k, i - 1, j] - self.points[k, i, j]
        return plane[0] * step[0] + plane[1] * step[1] + plane[2] * step[2] < 0.5 * sqrt(dot(step, step))

    def best_patch(self, double min_height, double max_height, Py_ssize_t candidates, float thickness,
                   double max_below):
        """Of some patches under a camera at such a height, the plane with most points on it, or None.

        It may have at most `max_below` points under it for each of those.
        """
        require(candidates > 0)
        cdef float[:, ::1] planes = np.empty((self.count, 4), np.float32)
        cdef Py_ssize_t i, j, count = 0, best = -1
        cdef int most = 0
        cdef int tally[2]
        for i in range(2, self.points.shape[1]):
            for j in range(self.points.shape[2] - 3):
                count += self.patch(i, j, &planes[count, 0]) and min_height < planes[count, 3] < max_height
        for i in range(0, count, 1 + count // candidates):
            self.tally_points(&planes[i, 0], thickness, tally)
            if tally[0] > most and tally[1] <= max_below * tally[0]:
                most, best = tally[0], i
        return None if best < 0 else (planes[best, 0], planes[best, 1], planes[best, 2], planes[best, 3])

    def choose_near(self, plane, float thickness, double reach):
        """Choose the points on a plane, up to the share `reach` of their greatest depth.

        Where it only cuts through a surface, none are. Else a line along a sofa and one along a wall would be a floor.

        Gives how many points lie under it for each one on it.
        """
        cdef float numbers[4]
        cdef int tally[2]
        cdef Py_ssize_t i, j
        cdef float deepest = 0
        cdef unsigned char* chosen = &self.chosen[0, 0]
        cdef const float* depth = &self.points[3, 0, 0]
        numbers[:] = plane
        self.tally_points(numbers, thickness, tally)
        for i in range(self.chosen.shape[0]):
            for j in range(self.chosen.shape[1]):
                self.chosen[i, j] = self.lies_along(i, j, numbers) or self.lies_along(i + 1, j, numbers)
        for i in range(self.count):
            deepest = max(deepest, depth[i] * chosen[i])
        for i in range(self.count):
            chosen[i] &= depth[i] <= reach * deepest
        return tally[1] / (tally[0] + 1e-9)

    def fit(self, double min_share):
        """The plane nearest to the chosen points along the vertical; None if they are few, or span none."""
        cdef Py_ssize_t i, j
        cdef double x, y, z, n = 0, sx = 0, sy = 0, sz = 0, xx = 0, xz = 0, zz = 0, xy = 0, zy = 0
        for i in range(self.chosen.shape[0]):
            for j in range(self.chosen.shape[1]):
                if self.chosen[i, j]:
                    x, y, z = self.points[0, i, j], self.points[1, i, j], self.points[2, i, j]
                    n, sx, sy, sz = n + 1, sx + x, sy + y, sz + z
                    xx, xz, zz, xy, zy = xx + x * x, xz + x * z, zz + z * z, xy + x * y, zy + z * y
        xx, xz, zz, xy, zy = n * xx - sx * sx, n * xz - sx * sz, n * zz - sz * sz, n * xy - sx * sy, n * zy - sz * sy
        cdef double determinant = xx * zz - xz * xz
        if n < max(6.0, min_share * self.count) or determinant < 1e-6 * n * n * n * n:
            return None
        x, z = (xy * zz - zy * xz) / determinant, (zy * xx - xy * xz) / determinant
        y = 1 / sqrt(x * x + 1 + z * z)
        return (x * y, -y, z * y, (sy - x * sx - z * sz) / n * y) if y > self.min_uprightness else None


cdef vectorised mark_row(const float* depth, int width, float start, float slope, float limit,
                         unsigned char* out) nogil:
    cdef int u
    for u in range(width):
        out[u] = ((start + slope * u) * depth[u] < limit) & (depth[u] > <float> 0)


def mark_under(const float[:, ::1] depth, const double[:, ::1] matrix, const double[::1] plane, double thickness):
    """True for the readings less than `thickness` above a plane of the camera's own frame."""
    require(has_shape(matrix.shape, 3, 3) and plane.shape[0] == 4)
    result = np.empty((depth.shape[0], depth.shape[1]), np.uint8)
    cdef unsigned char[:, ::1] out = result
    cdef Py_ssize_t v
    cdef double slope = plane[0] / matrix[0, 0]
    for v in range(depth.shape[0]):
        mark_row(&depth[v, 0], depth.shape[1],
                 plane[2] + plane[1] * (v - matrix[1, 2]) / matrix[1, 1] - slope * matrix[0, 2], slope,
                 thickness - plane[3], &out[v, 0])
    return result.view(bool)
