# What a student's commands need. Any other command installs its own packages, through sudo.
# `make platforms PLATFORMS=container` tries these lines without a container engine.
FROM debian:13

COPY setup packages /opt/bio6/
RUN bash /opt/bio6/setup build run test debug host-gdb && \
    apt-get install -y --no-install-recommends ca-certificates git less openssh-client sudo && \
    apt-get clean

RUN useradd --create-home --shell /bin/bash student && \
    echo 'student ALL=(ALL) NOPASSWD: ALL' > /etc/sudoers.d/student
