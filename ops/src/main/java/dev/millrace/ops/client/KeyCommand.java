package dev.millrace.ops.client;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.SecretKey;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(name = "key", description = "Makes a secret key, or gives its public key.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class KeyCommand {
    @Spec
    private CommandSpec spec;

    @Command(name = "generate", description = "Prints a new secret key, or saves it.")
    void generate(
            @Option(names = "--nsec", description = "As an nsec, not in hex.") boolean nsec,
            @Option(
                            names = "--out",
                            paramLabel = "FILE",
                            description = "Save it to a new file that only you can read, and print its public key.")
                    @Nullable
                    Path file) {
        SecretKey key = SecretKey.generate();
        String secret = nsec ? new Nip19.Secret(key).encode() : key.secretHex();
        if (file == null) {
            spec.commandLine().getOut().println(secret);
        } else {
            save(secret, file);
            spec.commandLine().getOut().println(nsec ? Nip19.npub(key.pubkey()) : key.pubkey());
        }
    }

    @Command(
            name = "public",
            description = "Prints the public key of a secret key, which may also come on standard input.")
    void publicKey(
            @Mixin KeyOption source, @Option(names = "--npub", description = "As an npub, not in hex.") boolean npub)
            throws IOException {
        Optional<SecretKey> given = source.find();
        String pubkey = (given.isPresent() ? given.get() : KeyOption.read(System.in, "standard input")).pubkey();
        spec.commandLine().getOut().println(npub ? Nip19.npub(pubkey) : pubkey);
    }

    /** Creates the file with owner-only permissions from the start. Never writes to an existing file or link. */
    private static void save(String secret, Path file) {
        if (file.toString().equals("-") || file.toString().isEmpty()) {
            throw Failure.usage("--out takes a file's name; leave it out to print the key");
        }
        try (FileChannel channel = FileChannel.open(
                file,
                Set.of(StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE),
                PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")))) {
            Channels.newOutputStream(channel).write((secret + "\n").getBytes(US_ASCII));
            channel.force(true);
        } catch (FileAlreadyExistsException e) {
            throw new Failure(file + " exists, and may hold a key; it is left as it is");
        } catch (IOException e) {
            throw new Failure("cannot save the key: " + Errors.describe(e));
        }
    }
}
