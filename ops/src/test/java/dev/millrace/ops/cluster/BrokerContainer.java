package dev.millrace.ops.cluster;

import com.github.dockerjava.api.model.ExposedPort;
import com.github.dockerjava.api.model.PortBinding;
import com.github.dockerjava.api.model.Ports;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.testcontainers.containers.GenericContainer;
import org.testcontainers.containers.Network;
import org.testcontainers.containers.wait.strategy.Wait;

/** A broker from Apache's image. Its port on this machine is fixed, so that it comes back where its clients expect it. */
final class BrokerContainer implements FaultTarget {
    private static final int CLIENT_PORT = 9092;

    private final GenericContainer<?> container = new GenericContainer<>("apache/kafka:4.4.0");

    BrokerContainer(Network network, String clusterId, int id, int port) {
        Map<String, String> settings = Brokers.settings(id, List.of("broker0:9093", "broker1:9093", "broker2:9093"));
        settings.put("listeners", "CLIENT://:9092,CONTROLLER://:9093,PEER://:9094");
        settings.put("advertised.listeners", "CLIENT://127.0.0.1:" + port + ",PEER://broker" + id + ":9094");
        settings.put("listener.security.protocol.map", "CLIENT:PLAINTEXT,CONTROLLER:PLAINTEXT,PEER:PLAINTEXT");
        settings.put("inter.broker.listener.name", "PEER");
        settings.forEach((key, value) ->
                container.addEnv("KAFKA_" + key.replace('.', '_').toUpperCase(Locale.ROOT), value));
        PortBinding fixed =
                new PortBinding(Ports.Binding.bindIpAndPort("127.0.0.1", port), ExposedPort.tcp(CLIENT_PORT));
        container
                .withEnv("CLUSTER_ID", clusterId)
                .withNetwork(network)
                .withNetworkAliases("broker" + id)
                .withCreateContainerCmdModifier(create -> create.withExposedPorts(fixed.getExposedPort())
                        .getHostConfig()
                        .withPortBindings(fixed))
                .waitingFor(Wait.forLogMessage(".*", 1)); // It cannot be ready until the others have started.
    }

    @Override
    public void start() {
        if (container.getContainerId() == null) {
            container.start();
        } else {
            container
                    .getDockerClient()
                    .restartContainerCmd(container.getContainerId())
                    .exec();
        }
    }

    @Override
    public void signal(String name) {
        container
                .getDockerClient()
                .killContainerCmd(container.getContainerId())
                .withSignal(name)
                .exec();
    }

    @Override
    public void close() {
        container.stop();
    }
}
