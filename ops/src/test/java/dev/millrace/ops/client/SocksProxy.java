package dev.millrace.ops.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** A SOCKS5 proxy on loopback. It notes the name that each client asks for, and joins them all to one local port. */
final class SocksProxy implements AutoCloseable {
    private static final int BY_NAME = 3;

    final List<String> asked = new CopyOnWriteArrayList<>();

    private final ServerSocket listener = new ServerSocket(0, 10, InetAddress.getLoopbackAddress());
    private final ExecutorService threads = Executors.newCachedThreadPool();

    SocksProxy(int targetPort) throws IOException {
        threads.submit(() -> {
            while (true) {
                Socket client = listener.accept();
                threads.submit(() -> serve(client, targetPort));
            }
        });
    }

    String address() {
        return "127.0.0.1:" + listener.getLocalPort();
    }

    private long serve(Socket client, int targetPort) throws IOException {
        try (client;
                Socket target = new Socket(InetAddress.getLoopbackAddress(), targetPort)) {
            DataInputStream input = new DataInputStream(client.getInputStream());
            input.readNBytes(input.readNBytes(2)[1]);
            client.getOutputStream().write(new byte[] {5, 0});
            if (input.readNBytes(4)[3] != BY_NAME) {
                throw new IOException("the client resolved the name itself");
            }
            asked.add(new String(input.readNBytes(input.read()), UTF_8) + ":" + input.readUnsignedShort());
            client.getOutputStream().write(new byte[] {5, 0, 0, 1, 0, 0, 0, 0, 0, 0});
            threads.submit(() -> target.getInputStream().transferTo(client.getOutputStream()));
            return input.transferTo(target.getOutputStream());
        }
    }

    @Override
    public void close() throws IOException {
        listener.close();
        threads.shutdown();
    }
}
