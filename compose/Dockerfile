# Built from the root of the repository or of the unpacked distribution: docker build -f compose/Dockerfile .
FROM debian:12-slim AS build
RUN apt-get update && apt-get install -y --no-install-recommends default-jdk-headless maven
WORKDIR /source
COPY . .
RUN if [ -f pom.xml ]; then \
      mvn --batch-mode --no-transfer-progress -Dquick -DskipTests -Darchive.skip package && mv ops/target/millrace /millrace; \
    else mkdir /millrace && cp -r bin lib /millrace; fi

FROM debian:12-slim
RUN apt-get update && apt-get install -y --no-install-recommends default-jre-headless curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --uid 7447 --home-dir /var/lib/millrace millrace \
    && install -d -o millrace -m 0700 /var/lib/millrace
COPY --from=build /millrace /opt/millrace
RUN /opt/millrace/bin/millrace-prepare
ENV PATH=/opt/millrace/bin:$PATH MILLRACE_METRICS_ADDRESS=0.0.0.0:9447
USER 7447
# The default --data is ./millrace-data, so commands run in the container need no option.
WORKDIR /var/lib/millrace
VOLUME /var/lib/millrace
EXPOSE 7447
HEALTHCHECK --interval=10s --timeout=5s --start-period=2m CMD ["curl", "-fsS", "http://127.0.0.1:9447/ready"]
ENTRYPOINT ["millrace"]
CMD ["serve", "--bind", "0.0.0.0"]
