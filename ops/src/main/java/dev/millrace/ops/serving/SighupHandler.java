package dev.millrace.ops.serving;

import dev.millrace.schemas.api.Internal;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Keeps SIGHUP from ending the process, and records that one was received. Safe on any thread.
 *
 * <p>Java's only signal API is {@code sun.misc.Signal}. It is called by reflection, as Kafka does, because a direct
 * reference causes a compiler warning that cannot be suppressed.
 */
@Internal
public final class SighupHandler {
    private static final AtomicBoolean RECEIVED = new AtomicBoolean();
    private static volatile boolean installed;

    private SighupHandler() {}

    /**
     * The JVM cannot catch a signal that its parent set to be ignored, as {@code nohup} does. The launcher script
     * resets it.
     */
    public static void install() {
        InvocationHandler onSignal = (proxy, method, arguments) -> {
            RECEIVED.set(true);
            return null;
        };
        try {
            Class<?> signal = Class.forName("sun.misc.Signal");
            Class<?> handler = Class.forName("sun.misc.SignalHandler");
            Object previousHandler = signal.getMethod("handle", signal, handler)
                    .invoke(
                            null,
                            signal.getConstructor(String.class).newInstance("HUP"),
                            Proxy.newProxyInstance(
                                    SighupHandler.class.getClassLoader(), new Class<?>[] {handler}, onSignal));
            installed = !handler.getField("SIG_IGN").get(null).equals(previousHandler);
        } catch (ReflectiveOperationException notInThisJvm) {
            installed = false;
        }
    }

    static boolean isInstalled() {
        return installed;
    }

    /** Whether a SIGHUP was received since the last call. */
    static boolean pollReceived() {
        return RECEIVED.getAndSet(false);
    }
}
