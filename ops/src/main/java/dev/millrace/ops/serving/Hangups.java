package dev.millrace.ops.serving;

import dev.millrace.schemas.api.Internal;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Keeps SIGHUP from ending the process, and remembers that one has come. Safe on any thread.
 *
 * <p>Java's only way to a signal is {@code sun.misc.Signal}. It is reached by reflection, as Kafka does, because naming
 * it brings a compiler warning that cannot be switched off.
 */
@Internal
public final class Hangups {
    private static final AtomicBoolean RECEIVED = new AtomicBoolean();
    private static volatile boolean caught;

    private Hangups() {}

    /** The JVM leaves a signal alone that its parent has set to be ignored, as {@code nohup} does. The launcher undoes that. */
    public static void startCatching() {
        InvocationHandler note = (proxy, method, arguments) -> {
            RECEIVED.set(true);
            return null;
        };
        try {
            Class<?> signal = Class.forName("sun.misc.Signal");
            Class<?> handler = Class.forName("sun.misc.SignalHandler");
            Object before = signal.getMethod("handle", signal, handler)
                    .invoke(
                            null,
                            signal.getConstructor(String.class).newInstance("HUP"),
                            Proxy.newProxyInstance(Hangups.class.getClassLoader(), new Class<?>[] {handler}, note));
            caught = !handler.getField("SIG_IGN").get(null).equals(before);
        } catch (ReflectiveOperationException notInThisJvm) {
            caught = false;
        }
    }

    static boolean areCaught() {
        return caught;
    }

    /** Whether any has come since the last call. */
    static boolean take() {
        return RECEIVED.getAndSet(false);
    }
}
