FROM python:3.12-slim-bookworm AS build
WORKDIR /src
COPY . .
RUN python -m venv /opt/clnmon \
    && /opt/clnmon/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.12-slim-bookworm
RUN useradd --create-home --uid 10001 clnmon \
    && install --directory --owner clnmon --group clnmon /data
COPY --from=build /opt/clnmon /opt/clnmon
ENV PATH=/opt/clnmon/bin:$PATH CLNMON_HOME=/data
USER 10001
WORKDIR /data
VOLUME /data
CMD ["clnmon", "daemon"]
