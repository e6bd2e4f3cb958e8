package dev.millrace.gateway.media;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BlobFolderTest {
    @TempDir
    Path root;

    @Test
    void listsOnlyTheBlobsThatAreInPlaceAndUnmarked() throws IOException {
        BlobFolder folder = folderWith(hash("aa", 1), hash("aa", 2), hash("ff", 3));
        folder.mark(List.of(hash("aa", 2)));
        Files.createFile(root.resolve("aa").resolve(hash("bb", 4)));
        Files.createFile(root.resolve("aa").resolve("notes.txt"));
        Files.createFile(root.resolve("cc"));

        List<String> visited = new ArrayList<>();
        folder.forEachUnmarked(visited::add);

        assertThat(visited).containsExactlyInAnyOrder(hash("aa", 1), hash("ff", 3));
    }

    @Test
    void goesOnWhenBlobsAreDeletedWhileItLists() throws IOException {
        List<String> deleted = List.of(hash("aa", 1), hash("aa", 2), hash("aa", 3));
        BlobFolder folder = folderWith(hash("00", 4), hash("ff", 5), hash("aa", 1), hash("aa", 2), hash("aa", 3));

        List<String> visited = new ArrayList<>();
        folder.forEachUnmarked(hash -> {
            visited.add(hash);
            if (deleted.contains(hash)) {
                deleted.forEach(each -> folder.path(each).toFile().delete());
            }
        });

        assertThat(root.resolve("aa")).isEmptyDirectory();
        assertThat(visited).contains(hash("00", 4), hash("ff", 5));
    }

    private BlobFolder folderWith(String... hashes) throws IOException {
        BlobFolder folder = new BlobFolder(root);
        folder.create();
        for (String hash : hashes) {
            Files.createDirectories(folder.path(hash).getParent());
            Files.createFile(folder.path(hash));
        }
        return folder;
    }

    private static String hash(String prefix, int number) {
        return prefix + "%062x".formatted(number);
    }
}
