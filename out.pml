/* An LTS as one process. A visible step sends its label, and takes it back at once. */

chan step = [1] of { mtype };

active proctype lts() {
s0:
    skip -> goto s1;
s1:
    skip -> goto s2;
s2:
    false;
}
