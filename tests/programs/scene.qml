// A still Qt Quick scene: gradients, text, a stencil clip, blending and a layer that is drawn through a texture.
import QtQuick
import QtQuick.Window

Window {
    width: 480
    height: 360
    visible: true
    color: "#203040"

    Rectangle {
        x: 20; y: 20; width: 200; height: 140; radius: 24
        gradient: Gradient {
            GradientStop { position: 0; color: "gold" }
            GradientStop { position: 1; color: "crimson" }
        }
    }
    Rectangle {
        x: 290; y: 40; width: 130; height: 110; rotation: 20; clip: true
        color: "teal"
        Rectangle { x: 60; y: 50; width: 200; height: 200; color: "white"; opacity: 0.6 }
    }
    Item {
        x: 20; y: 190; width: 440; height: 150
        layer.enabled: true
        Rectangle { anchors.fill: parent; color: "navy"; border.color: "skyblue"; border.width: 6 }
        Text { x: 24; y: 20; text: "Qt Quick"; color: "white"; font.pixelSize: 72 }
    }
}
