package dev.millrace.sync.peers;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.RelayAddress;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.ClientSocket;
import dev.millrace.sync.client.RelayInformation;
import dev.millrace.sync.client.Task;
import dev.millrace.sync.client.Transport;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;

/** Connections with latency, in order, between relays that are up and on the same side of any partition. */
final class SimulatedNetwork {
    long bytes;
    long eventsCarried;

    private final SimulatedScheduler scheduler;
    private final Map<String, SimulatedRelay> relays;
    private final Set<Connection> connections = new LinkedHashSet<>();

    SimulatedNetwork(SimulatedScheduler scheduler, Map<String, SimulatedRelay> relays) {
        this.scheduler = scheduler;
        this.relays = relays;
    }

    Transport from(SimulatedRelay caller) {
        return new Transport() {
            @Override
            public ClientSocket open(RelayAddress address, ClientOptions options, Task task) {
                return new Connection(caller, relays.get(address.normalized()), task);
            }

            @Override
            public CompletableFuture<RelayInformation> information(RelayAddress address, ClientOptions options) {
                SimulatedRelay relay = relays.get(address.normalized());
                CompletableFuture<RelayInformation> document = new CompletableFuture<>();
                scheduler.after(latency(), () -> {
                    if (reaches(caller, relay)) {
                        document.complete(new RelayInformation(Json.object().put("self", relay.key.pubkey())));
                    } else {
                        document.completeExceptionally(new IOException("cannot connect"));
                    }
                });
                return document;
            }
        };
    }

    void closeUnreachableConnections() {
        List.copyOf(connections).stream()
                .filter(each -> !reaches(each.caller, each.relay))
                .forEach(Connection::close);
    }

    private static boolean reaches(SimulatedRelay caller, SimulatedRelay relay) {
        return relay.up && caller.up && relay.side == caller.side;
    }

    private Duration latency() {
        return Duration.ofMillis(5 + scheduler.random().nextInt(100));
    }

    private final class Connection implements ClientSocket {
        private final SimulatedRelay caller;
        private final SimulatedRelay relay;
        private final Task task;
        private final Duration latency = latency();
        private final Queue<Predicate<Receiver>> arrived = new ArrayDeque<>();
        private SimulatedServer server;
        private boolean ended;
        private boolean closed;
        private long sent;
        private long received;

        Connection(SimulatedRelay caller, SimulatedRelay relay, Task task) {
            this.caller = caller;
            this.relay = relay;
            this.task = task;
            if (!reaches(caller, relay)) {
                close();
                return;
            }
            connections.add(this);
            signal(Receiver::onOpen);
            server = new SimulatedServer(relay, scheduler, this::answer, this::close);
        }

        @Override
        public Progress read(Receiver receiver) throws IOException {
            if (arrived.isEmpty() && ended) {
                throw new IOException("the connection was lost");
            }
            if (arrived.isEmpty()) {
                return Progress.IDLE;
            }
            return arrived.element().test(receiver) && arrived.poll() != null ? Progress.READ : Progress.BACKPRESSURED;
        }

        @Override
        public void write(byte[] message) {
            String text = new String(message, UTF_8);
            sent += count(text);
            scheduler.after(latency, () -> {
                if (!closed) {
                    server.receive(text);
                }
            });
        }

        @Override
        public void ping() {
            signal(Receiver::onPong);
        }

        @Override
        public CompletableFuture<Void> closeGracefully() {
            return CompletableFuture.completedFuture(null);
        }

        @Override
        public void close() {
            closed = true;
            if (connections.remove(this)) {
                server.close();
            }
            scheduler.after(latency, () -> {
                ended = true;
                task.wake();
            });
        }

        @Override
        public long bytesSent() {
            return sent;
        }

        @Override
        public long bytesReceived() {
            return received;
        }

        private void answer(String text) {
            received += count(text);
            arrive(receiver -> receiver.onText(text.getBytes(UTF_8)));
        }

        private void signal(Consumer<Receiver> signal) {
            arrive(receiver -> {
                signal.accept(receiver);
                return true;
            });
        }

        private void arrive(Predicate<Receiver> delivery) {
            scheduler.after(latency, () -> {
                arrived.add(delivery);
                task.wake();
            });
        }

        private int count(String message) {
            bytes += message.length();
            eventsCarried += message.startsWith("[\"EVENT\"") ? 1 : 0;
            return message.length();
        }
    }
}
